/* Delaying threads so that a predicted deadlock happens, for `lockscope confirm`.
 *
 * A thread that holds one lock of the cycle and is about to ask for the next is in place. It is
 * paused there until all the others are, or its time is up. For a cycle through a signal handler it
 * is also sent that signal. So any hang that follows is one that unlucky timing could bring about.
 */
#ifndef SHIM_STEER_STEER_H
#define SHIM_STEER_STEER_H

#include "common/options.h"

/* From the library's constructor, if LOCKSCOPE_PLAN is set. */
void steer_start(const struct option_value *path);

#endif
