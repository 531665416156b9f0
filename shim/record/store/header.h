/* What a trace's header says about the process. */
#ifndef SHIM_RECORD_STORE_HEADER_H
#define SHIM_RECORD_STORE_HEADER_H

#include "common/options.h"
#include "common/trace_format.h"

/* Copies the arguments, before the host can write over them. */
void header_configure(const struct option_value options[OPTION_COUNT]);

const char *program_name(void);

/* Writes the magic last, which publishes the rest. */
void header_fill(struct trace_header *header, const struct option_value options[OPTION_COUNT]);

#endif
