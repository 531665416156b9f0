/* Recording the calls through which the loader, signal handlers and fork meet locks. None of these
 * starts a trace. */
#ifndef SHIM_RECORD_EVENTS_PROCESS_CALLS_H
#define SHIM_RECORD_EVENTS_PROCESS_CALLS_H

#include "shim/record/locks/recorder.h"

/* Before dlopen() or dlclose(). `changes_list` is false if it cannot load or unload anything. */
void record_loader_call(bool changes_list, struct caller caller);

/* Before a handler is installed. */
void record_signal_handler(int number, bool blocks_itself);

/* Around fork(), outside its pthread_atfork handlers. `pid` is its result. */
void record_fork_begin(void);
void record_fork_end(int pid, struct caller caller);

#endif
