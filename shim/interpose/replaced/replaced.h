/* POSIX's rules on top of the algorithms. */
#ifndef SHIM_INTERPOSE_REPLACED_REPLACED_H
#define SHIM_INTERPOSE_REPLACED_REPLACED_H

#include "common/options.h"
#include "shim/platform/calls.h"

/* Overwrites the entries of `calls`, a copy of `glibc`, that the chosen algorithms replace. Runs
 * once, before any of them is called, perhaps inside the host's malloc and before libc's own
 * constructors. */
void replace_calls(struct sync_calls *calls, const struct option_value options[OPTION_COUNT]);

/* Whether a read request waits behind a waiting writer under this rwlock algorithm. */
bool replaced_readers_queue(const struct option_value options[OPTION_COUNT]);

#endif
