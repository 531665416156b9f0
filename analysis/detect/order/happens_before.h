/* The happens-before relation that every schedule keeps: thread start, join, barrier phases, and
 * semaphores that start at zero and have one poster. */
#ifndef ANALYSIS_DETECT_ORDER_HAPPENS_BEFORE_H
#define ANALYSIS_DETECT_ORDER_HAPPENS_BEFORE_H

#include "analysis/detect/order/search_budget.h"
#include "analysis/model/model.h"

struct happens_before *happens_before_create(const struct model *model,
                                             struct search_budget *budget);
void happens_before_free(struct happens_before *relation);

#define NEVER UINT64_MAX

/* Whether all of that epoch of `early` comes before all of that epoch of `late`. */
bool epoch_precedes(struct happens_before *relation, const struct thread *early,
                    uint64_t early_epoch, const struct thread *late, uint64_t late_epoch);

/* The next epoch after `epoch` in which the request may have been made, or NEVER. */
uint64_t next_epoch(const struct dependency *dependency, uint64_t epoch);

/* Whether the thread of `late` may have learned through a condition that `early` is over: the one
 * thread signalled after it, and the other has been woken since or had no need to wait. Unlike
 * happens-before this is a guess. It keeps handshakes from being reported as hangs. */
static inline bool signal_separates(const struct operation *early, const struct operation *late)
{
    return early->signalled_ns <= late->woke_ns;
}

/* Whether some schedule has both requests under way at once, given that two threads make them.
 * False too if the budget ran out first. */
bool may_coincide(struct happens_before *relation, const struct dependency *one,
                  const struct dependency *other);

#endif
