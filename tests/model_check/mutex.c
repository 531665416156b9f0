/* Calls: L locks, l may time out, T tries. */
#include "tests/model_check/scenarios.h"

enum { HOG_ROUNDS = 6 };

static struct {
    unsigned inside, entries, users;
    bool waiting[MODEL_THREADS], seen_waiting[MODEL_THREADS];
    unsigned overtaken[MODEL_THREADS];
} seen;

static const struct mutex_algorithm *algorithm(void)
{
    return check.algorithm;
}

/* The flawed designs have no try. */
static bool try_lock(void)
{
    return algorithm()->try_lock && algorithm()->try_lock(mutex_state());
}

static void begin(void)
{
    memset(&seen, 0, sizeof seen);
    seen.users = thread_count();
}

/* As the library does it, but for thread 0: its blocking calls must also work on a free lock. */
static bool lock(unsigned me)
{
    struct deadline deadline = deadline_of(me);
    bool tries = check.calls[me] == 'T';
    bool entered = ((tries || me > 0) && try_lock()) ||
                   (!tries && algorithm()->lock(mutex_state(), &deadline));
    if (!entered) {
        MODEL_ASSERT(tries || deadline.error);
        return false;
    }
    MODEL_ASSERT(++seen.inside == 1);
    seen.entries++;
    model_write(0, MODEL_HERE);
    return true;
}

static void unlock(void)
{
    static _Atomic bool moment;
    STORE(&moment, true, relaxed); /* lets other threads run while the lock is held */
    seen.inside--;
    algorithm()->unlock(mutex_state());
}

/* The last thread goes twice, so it meets what its first turn left behind. */
static void contend(unsigned me)
{
    bool twice = me == thread_count() - 1 && check.calls[me] != 'T';
    for (unsigned turns = twice ? 2 : 1; turns > 0; turns--)
        if (lock(me))
            unlock();
}

static void ends_free(void)
{
    MODEL_ASSERT(seen.entries > 0);
    if (!algorithm()->try_lock)
        return;
    MODEL_ASSERT(try_lock());
    algorithm()->unlock(mutex_state());
}

const struct property mutex_exclusion = {"exclusion", false, begin, contend, ends_free};

static void drop_reference(unsigned me)
{
    lock(me);
    bool last = --seen.users == 0;
    unlock();
    if (last)
        model_free(object, OBJECT_BYTES);
}

const struct property mutex_free_after_unlock = {"free after unlock", false, begin, drop_reference,
                                                 NULL};

/* Thread 0 holds the lock while the others queue, and then tries to get back in first. */
static void queue_up(unsigned me)
{
    model_settle(me);
    lock(me);
    MODEL_ASSERT(seen.entries == me + 1);
    if (me == 0) {
        model_settle(MODEL_THREADS);
        unlock();
        if (try_lock()) {
            MODEL_ASSERT(seen.entries == thread_count());
            algorithm()->unlock(mutex_state());
        }
        lock(me);
        MODEL_ASSERT(seen.entries == thread_count() + 1);
    }
    unlock();
}

const struct property mutex_order = {"order", true, begin, queue_up, ends_free};

/* Each holds the lock until the others can go no further, and asks again as soon as it leaves. */
static void hog(unsigned me)
{
    for (unsigned round = 0; round < HOG_ROUNDS; round++) {
        seen.waiting[me] = true;
        lock(me);
        seen.waiting[me] = seen.seen_waiting[me] = false;
        seen.overtaken[me] = 0;
        for (unsigned other = 0; other < thread_count(); other++)
            if (seen.seen_waiting[other])
                MODEL_ASSERT(++seen.overtaken[other] <=
                             check.promise->turns_each * (thread_count() - 1));
        model_settle(0);
        memcpy(seen.seen_waiting, seen.waiting, sizeof seen.waiting);
        unlock();
    }
}

const struct property mutex_overtaking = {"overtaking", true, begin, hog, ends_free};
