/* The head's flags are relaxed. They share a word with the holders, so a release either comes first
 * and the head sees it, or comes later and sees HEAD_WAITS. */
#include "shim/algorithms/rwlock/queued.h"

enum { STOP_WRITERS_AFTER_NS = 1000000 };

bool queued_reach_head(struct queued_rwlock *lock, reader_word *readers, enum access access,
                       struct deadline *deadline)
{
    if (deadline_passed(deadline) || !P(&lock->queue, deadline))
        return false;
    FETCH_OR(readers, access == TO_WRITE_LOCK ? HEAD_WAITS | READERS_STOPPED : HEAD_WAITS, relaxed);
    return true;
}

static bool take_or_stop_writers(reader_word *readers, enum access access, uint64_t since_ns)
{
    if (queued_take(readers, access, 0))
        return true;
    if (!(LOAD(readers, relaxed) & WRITERS_STOPPED) &&
        monotonic_ns() - since_ns >= STOP_WRITERS_AFTER_NS)
        FETCH_OR(readers, WRITERS_STOPPED, relaxed);
    return false;
}

bool queued_take_as_head(struct queued_rwlock *lock, reader_word *readers, enum access access,
                         struct deadline *deadline)
{
    uint64_t since_ns = monotonic_ns();
    bool taken =
        AWAIT(take_or_stop_writers(readers, access, since_ns), channel_of(readers, 0), deadline);
    FETCH_AND(readers, ~(HEAD_WAITS | READERS_STOPPED | WRITERS_STOPPED), relaxed);
    V(&lock->queue);
    return taken;
}
