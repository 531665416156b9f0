/* The order between a process and its children: a fork precedes the child, and the child precedes
 * whatever follows the wait for it. */
#ifndef SHIM_RECORD_LOCKS_CHILDREN_H
#define SHIM_RECORD_LOCKS_CHILDREN_H

#include "shim/record/locks/recorder.h"

/* In the parent, after the fork. */
void children_note_fork(struct recorder *self, int pid, trace_ref stack);

/* Notes which of the thread's children have been waited for, which ends its epoch. There are many
 * ways to wait, so this asks the kernel instead, just before a call whose order matters. */
void children_note_reaped(struct recorder *self);

#endif
