/* Which signals could interrupt the calling thread. In each set, bit n - 1 is signal n. Faults are
 * left out: they come only from the code that the thread is running. */
#ifndef SHIM_RECORD_LOCKS_SIGNAL_HANDLERS_H
#define SHIM_RECORD_LOCKS_SIGNAL_HANDLERS_H

#include <stdbool.h>
#include <stdint.h>

#include "shim/platform/compiler.h"

/* The signals that have ever had a handler. None is removed, since a vfork child that resets its
 * handlers shares this memory. */
extern uint64_t signals_caught HIDDEN;

/* `blocks_itself` is false for SA_NODEFER. Returns whether `signals_caught` has changed. */
bool signals_note_handler(int number, bool blocks_itself);

/* The caught signals that the thread has not blocked. */
uint64_t signals_exposed(void);

/* In a handler: the signals that it may be handling. */
uint64_t signals_being_handled(void);

#endif
