#include "analysis/trace/gathering.h"

#include <stdlib.h>
#include <string.h>

/* How the entries of one array are put together. */
struct entry_type {
    size_t size;
    int (*by_key)(const void *, const void *);
    void (*join)(void *into, const void *entry); /* which have one key */
    int (*by_rank)(const void *, const void *);
};

static int waiter_key(const void *left, const void *right)
{
    const struct waiter *a = left, *b = right;
    return a->stack != b->stack ? COMPARE(a->stack, b->stack) : COMPARE(a->mode, b->mode);
}

static void waiter_join(void *into, const void *entry)
{
    struct waiter *sum = into;
    const struct waiter *waiter = entry;
    add_to(&sum->count, waiter->count);
    add_to(&sum->gave_up, waiter->gave_up);
    add_to(&sum->wait_ns, waiter->wait_ns);
    raise_to(&sum->max_wait_ns, waiter->max_wait_ns);
}

static int waiter_rank(const void *left, const void *right)
{
    const struct waiter *a = left, *b = right;
    return a->wait_ns != b->wait_ns ? COMPARE(b->wait_ns, a->wait_ns) : waiter_key(a, b);
}

static int holder_key(const void *left, const void *right)
{
    const struct holder *a = left, *b = right;
    if (a->stack != b->stack)
        return COMPARE(a->stack, b->stack);
    return a->mode != b->mode ? COMPARE(a->mode, b->mode) : COMPARE(a->thread, b->thread);
}

static void holder_join(void *into, const void *entry)
{
    struct holder *sum = into;
    const struct holder *holder = entry;
    add_to(&sum->count, holder->count);
    add_to(&sum->blame_ns, holder->blame_ns);
    add_to(&sum->held_ns, holder->held_ns);
    add_to(&sum->long_count, holder->long_count);
    add_to(&sum->long_ns, holder->long_ns);
}

static int holder_rank(const void *left, const void *right)
{
    const struct holder *a = left, *b = right;
    return a->blame_ns != b->blame_ns ? COMPARE(b->blame_ns, a->blame_ns) : holder_key(a, b);
}

static int waker_key(const void *left, const void *right)
{
    const struct waker *a = left, *b = right;
    return a->stack != b->stack ? COMPARE(a->stack, b->stack) : COMPARE(a->thread, b->thread);
}

static void waker_join(void *into, const void *entry)
{
    struct waker *sum = into;
    const struct waker *waker = entry;
    add_to(&sum->count, waker->count);
    add_to(&sum->wait_ns, waker->wait_ns);
    add_to(&sum->woken, waker->woken);
    add_to(&sum->futile, waker->futile);
    add_to(&sum->futile_ns, waker->futile_ns);
    sum->to_all |= waker->to_all;
}

static int waker_rank(const void *left, const void *right)
{
    const struct waker *a = left, *b = right;
    if (a->wait_ns != b->wait_ns)
        return COMPARE(b->wait_ns, a->wait_ns);
    return a->count != b->count ? COMPARE(b->count, a->count) : waker_key(a, b);
}

static int share_key(const void *left, const void *right)
{
    const struct share *a = left, *b = right;
    return COMPARE(a->thread, b->thread);
}

static void share_join(void *into, const void *entry)
{
    add_to(&((struct share *)into)->acquisitions, ((const struct share *)entry)->acquisitions);
}

static const struct entry_type waiters = {sizeof(struct waiter), waiter_key, waiter_join,
                                          waiter_rank};
static const struct entry_type holders = {sizeof(struct holder), holder_key, holder_join,
                                          holder_rank};
static const struct entry_type wakers = {sizeof(struct waker), waker_key, waker_join, waker_rank};
static const struct entry_type shares = {sizeof(struct share), share_key, share_join, share_key};

static void *move_to_arena(struct arena *arena, void *entries, size_t count, size_t size)
{
    void *moved = arena_copy(arena, entries, count, size);
    free(entries);
    return moved;
}

static void *consolidate(struct arena *arena, void *entries, size_t *count,
                         const struct entry_type *type)
{
    char *bytes = entries;
    size_t kept = 0;
    sort(entries, *count, type->size, type->by_key);
    for (size_t i = 0; i < *count; i++) {
        const char *entry = bytes + i * type->size;
        if (kept && type->by_key(bytes + (kept - 1) * type->size, entry) == 0)
            type->join(bytes + (kept - 1) * type->size, entry);
        else
            memmove(bytes + kept++ * type->size, entry, type->size);
    }
    *count = kept;
    sort(entries, kept, type->size, type->by_rank);
    return move_to_arena(arena, entries, kept, type->size);
}

static void sum_up(struct lock *lock, struct waiting *waiting)
{
    waiting->modes[TRACE_EXCLUSIVE].acquisitions = lock->acquisitions - lock->read_acquisitions;
    waiting->modes[TRACE_READ].acquisitions = lock->read_acquisitions;
    for (size_t i = 0; i < waiting->waiter_count; i++) {
        const struct waiter *waiter = &waiting->waiters[i];
        struct mode_figures *mode = &waiting->modes[waiter->mode];
        add_to(&mode->contended, waiter->count);
        add_to(&mode->wait_ns, waiter->wait_ns);
        raise_to(&mode->max_wait_ns, waiter->max_wait_ns);
        add_to(&lock->contended, waiter->count);
        add_to(&lock->wait_ns, waiter->wait_ns);
        raise_to(&lock->max_wait_ns, waiter->max_wait_ns);
    }
}

void gathering_add_waiter(struct gathering *gathering, struct arena *arena,
                          const struct waiter *waiter)
{
    struct waiting *waiting = &gathering->waiting;
    APPEND(waiting->waiters, waiting->waiter_count) = *waiter;
    uint64_t **histogram = &gathering->histograms[waiter->mode];
    if (!*histogram)
        *histogram = arena_allocate(arena, TRACE_BUCKETS, sizeof **histogram);
    add_to(&(*histogram)[histogram_bucket(waiter->wait_ns / waiter->count)], waiter->count);
}

void gathering_finish(struct gathering *gathering, struct arena *arena)
{
    struct waiting *waiting = arena_copy(arena, &gathering->waiting, 1, sizeof *waiting);
    waiting->waiters = consolidate(arena, waiting->waiters, &waiting->waiter_count, &waiters);
    waiting->holders = consolidate(arena, waiting->holders, &waiting->holder_count, &holders);
    waiting->shares = consolidate(arena, waiting->shares, &waiting->share_count, &shares);
    waiting->episodes =
        move_to_arena(arena, waiting->episodes, waiting->episode_count, sizeof *waiting->episodes);
    for (size_t mode = 0; mode < TRACE_MODES; mode++)
        waiting->modes[mode].histogram = gathering->histograms[mode];
    struct lock *lock = gathering->lock;
    lock->waker_count = gathering->waker_count;
    lock->wakers = consolidate(arena, gathering->wakers, &lock->waker_count, &wakers);
    sum_up(lock, waiting);
    /* Since version 2, a wake or a long hold also gives an object a queue. */
    if (lock->model->version == 1 || waiting->waiter_count || waiting->holder_count ||
        waiting->modes[TRACE_EXCLUSIVE].failed_tries || waiting->modes[TRACE_READ].failed_tries)
        lock->waiting = waiting;
}
