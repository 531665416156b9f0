/* Delaying threads so that a predicted deadlock happens, for `lockscope confirm`.
 *
 * A thread that holds one lock of the cycle and is about to ask for the next is in place, and is
 * kept there until all the others are or its time is up. Nothing else is done to it, so any hang
 * that follows is one that an unlucky scheduler could have brought about. */
#ifndef SHIM_STEER_STEER_H
#define SHIM_STEER_STEER_H

#include "common/options.h"

/* From the library's constructor, if LOCKSCOPE_PLAN is set. */
void steer_start(const struct option_value *path);

#endif
