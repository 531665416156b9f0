/* Locks that a signal handler takes. Like lockdep with interrupts, this takes it that a handler may
 * run in any thread, at any moment at which its signal is caught and not blocked. */
#ifndef ANALYSIS_DETECT_ORDER_HANDLERS_H
#define ANALYSIS_DETECT_ORDER_HANDLERS_H

#include "analysis/detect/builder.h"
#include "analysis/detect/order/derived.h"

/* Reports each lock that a handler may want while its own thread holds it. Longer cycles come from
 * derive_from_handlers(). */
void detect_handler_relocks(struct detection *detection, const struct derived *derived);

/* The signal that the request was made for; the lowest, if it may have been one of several. */
int handled_signal(const struct operation *request);

/* "SIGHUP", or "a signal". */
const char *signal_phrase(struct detection *detection, const struct operation *request);

#endif
