/* What a futex wait is for, by the library code that it is in. */
#ifndef ANALYSIS_SYMBOLS_WAIT_FRAMES_H
#define ANALYSIS_SYMBOLS_WAIT_FRAMES_H

#include "analysis/model/now.h"

/* WAIT_FUTEX if the frames do not tell. `*mode` is set only for a reader-writer lock's reader. */
enum wait_kind wait_kind_from_frames(const struct stack *stack, enum trace_mode *mode);

#endif
