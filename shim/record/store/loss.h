/* Noting that the trace lacks something. */
#ifndef SHIM_RECORD_STORE_LOSS_H
#define SHIM_RECORD_STORE_LOSS_H

#include "common/trace_format.h"

/* Marks the trace incomplete, and warns the first time. `error` is an errno value or 0. */
void trace_lose(enum trace_loss loss, int error);

#endif
