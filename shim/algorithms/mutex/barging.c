#include "shim/algorithms/mutex/barging.h"

bool barging_retry(struct barging *lock, bool (*attempt)(void *), struct deadline *deadline)
{
    if (SPIN_UNTIL(attempt(lock), false, deadline))
        return true;
    if (!P(&lock->line, deadline))
        return false;
    bool acquired = AWAIT_WATCHING(attempt(lock), lock, channel_of(lock, 0), deadline);
    barging_leave_line(lock, acquired);
    return acquired;
}

/* `next_head` is relaxed throughout: the lock protects it. */
void barging_leave_line(struct barging *lock, bool acquired)
{
    if (acquired)
        STORE(&lock->next_head, V_QUIETLY(&lock->line), relaxed);
    else
        V(&lock->line);
}

ALWAYS_INLINE void set_free(struct barging *lock)
{
    STORE(&lock->held, 0, release); /* pairs with the attempt that next succeeds */
    notify_watchers(lock, 0);
}

static OUT_OF_LINE void set_free_and_wake(struct barging *lock, channel next_head)
{
    STORE(&lock->next_head, NO_CHANNEL, relaxed);
    set_free(lock);
    notify(next_head);
}

void barging_unlock(void *state)
{
    struct barging *lock = state;
    channel next_head = LOAD(&lock->next_head, relaxed);
    if (LIKELY(next_head == NO_CHANNEL))
        set_free(lock);
    else
        set_free_and_wake(lock, next_head);
}
