/* Pieces of sentences that the detectors share. The strings live as long as the findings. */
#ifndef ANALYSIS_DETECT_WORDING_H
#define ANALYSIS_DETECT_WORDING_H

#include "analysis/detect/builder.h"

/* "thread 3"; "another thread" for serial 0. */
const char *thread_phrase(struct detection *detection, uint32_t serial);

/* "transfer (bank.c:12)", as much of it as is known. The stack may be NULL. */
const char *place_phrase(struct detection *detection, const struct stack *stack);

/* The same text with its first letter in upper case. Not for text that starts with a name. */
const char *capitalized(struct detection *detection, const char *text);

#endif
