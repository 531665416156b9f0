/* Comparing stacks by their source lines, so that the copies of an inlined function agree. */
#ifndef ANALYSIS_DETECT_ORDER_CALL_SITES_H
#define ANALYSIS_DETECT_ORDER_CALL_SITES_H

#include "analysis/model/model.h"

/* How many of the innermost frames of `stack` it does not share with `other`: those up to and
 * including the function in which the two part. It is 0 if that function made this call by a jump.
 */
size_t own_frame_count(const struct stack *stack, const struct stack *other);

/* Whether `stack` begins with the `count` innermost frames of `pattern`. */
bool stack_begins_with(const struct stack *stack, const struct stack *pattern, size_t count);

/* A hash of the callers beyond the `count` innermost frames. */
uint64_t hash_callers(const struct stack *stack, size_t count);

#endif
