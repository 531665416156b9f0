#include "shim/algorithms/mutex/barging.h"

bool barging_retry(struct barging *lock, bool (*attempt)(void *), struct deadline *deadline)
{
    if (SPIN_UNTIL(attempt(lock), false, deadline))
        return true;
    if (!P(&lock->queue, deadline))
        return false;
    bool acquired = AWAIT_WATCHING(attempt(lock), lock, channel_of(lock, 0), deadline);
    barging_leave_queue(lock, acquired);
    return acquired;
}

/* `next_head` is relaxed throughout: the lock protects it. */
void barging_leave_queue(struct barging *lock, bool acquired)
{
    if (acquired)
        STORE(&lock->next_head, V_WITHOUT_WAKE(&lock->queue), relaxed);
    else
        V(&lock->queue);
}

OUT_OF_LINE void barging_unlock_and_wake(struct barging *lock, channel next_head)
{
    STORE(&lock->next_head, NO_CHANNEL, relaxed);
    barging_set_free(lock);
    notify(next_head);
}
