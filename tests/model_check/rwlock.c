/* Calls: R reads and W writes; r and w may time out; A reads again while it reads. */
#include <ctype.h>

#include "tests/model_check/scenarios.h"

static struct {
    unsigned readers, writers, users, entries;
    char order[MODEL_THREADS + 1];
} seen;

static const struct rwlock_algorithm *algorithm(void)
{
    return check.algorithm;
}

static reader_word *readers(void)
{
    return (reader_word *)((char *)object + RWLOCK_STATE_BYTES);
}

static bool writes(unsigned me)
{
    return toupper(check.calls[me]) == 'W';
}

static void begin(void)
{
    memset(&seen, 0, sizeof seen);
    seen.users = thread_count();
}

static bool lock(unsigned me)
{
    struct deadline deadline = deadline_of(me);
    if (!(writes(me) ? algorithm()->write_lock : algorithm()->read_lock)(object, readers(),
                                                                         &deadline)) {
        MODEL_ASSERT(deadline.error);
        return false;
    }
    ++*(writes(me) ? &seen.writers : &seen.readers);
    MODEL_ASSERT(seen.writers == 0 || (seen.writers == 1 && seen.readers == 0));
    (writes(me) ? model_write : model_read)(0, MODEL_HERE);
    return true;
}

static void unlock(unsigned me)
{
    (void)LOAD(readers(), relaxed); /* lets other threads run while the lock is held */
    --*(writes(me) ? &seen.writers : &seen.readers);
    (writes(me) ? algorithm()->write_unlock : algorithm()->read_unlock)(object, readers());
}

static void contend(unsigned me)
{
    if (!lock(me))
        return;
    if (check.calls[me] == 'A') {
        MODEL_ASSERT(readers_join(readers()));
        algorithm()->read_unlock(object, readers());
        model_read(0, MODEL_HERE);
    }
    unlock(me);
}

static void ends_free(void)
{
    MODEL_ASSERT(algorithm()->write_lock(object, readers(), NO_WAIT));
    algorithm()->write_unlock(object, readers());
    MODEL_ASSERT(algorithm()->read_lock(object, readers(), NO_WAIT));
}

const struct property rwlock_exclusion = {"exclusion", false, begin, contend, ends_free};

static void begin_after_a_read(void)
{
    begin();
    MODEL_ASSERT(algorithm()->read_lock(object, readers(), FOREVER));
    algorithm()->read_unlock(object, readers());
}

/* Thread 0 goes twice, so it meets what its first turn left behind. */
static void contend_again(unsigned me)
{
    contend(me);
    if (me == 0)
        contend(me);
}

const struct property rwlock_exclusion_after_a_read = {
    "exclusion after a read", false, begin_after_a_read, contend_again, ends_free};

static void begin_read_held(void)
{
    begin_after_a_read();
    MODEL_ASSERT(algorithm()->read_lock(object, readers(), FOREVER));
    seen.readers = 1;
}

/* The last thread but one releases a read lock that it did not take. */
static void release_for_another(unsigned me)
{
    if (me != thread_count() - 2) {
        contend(me);
        return;
    }
    model_read(0, MODEL_HERE);
    unlock(me);
}

const struct property rwlock_handed_over = {"handed over", false, begin_read_held,
                                            release_for_another, ends_free};

/* A writer that finds that all the others have been in may free the lock. */
static void drop_reference(unsigned me)
{
    lock(me);
    bool last = --seen.users == 0 && writes(me);
    unlock(me);
    if (last)
        model_free(object, OBJECT_BYTES);
}

const struct property rwlock_free_after_unlock = {"free after unlock", false, begin, drop_reference,
                                                  NULL};

static void queue_up(unsigned me)
{
    model_settle(me);
    lock(me);
    seen.order[seen.entries++] = (char)('0' + me);
    if (me == 0)
        model_settle(MODEL_THREADS);
    unlock(me);
}

static void ends_as_promised(void)
{
    const struct rwlock_ordering *ordering = check.promise->orderings;
    while (strcmp(ordering->arrivals, check.calls) != 0)
        ordering++;
    MODEL_ASSERT(strcmp(seen.order, ordering->entries) == 0);
    if (strcmp(check.calls, "RWR") == 0)
        MODEL_ASSERT(algorithm()->readers_queue == (seen.order[1] == '1'));
}

const struct property rwlock_order = {"order", true, begin, queue_up, ends_as_promised};
