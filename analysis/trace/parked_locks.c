/* The locks of libraries that put each thread to sleep on a futex word of its own. Such a lock's
 * address is never seen. It is known as a connected component of the graph whose vertices are
 * stacks, and whose edges join each waiter's stack to the stacks that it waited behind. A
 * wake that comes late can end a wait for another lock, so light edges are left out. */
#include <stdlib.h>

#include "analysis/trace/futex_roles.h"

enum { LIGHT_ONE_IN = 10 };

struct edge {
    const struct stack *waiter, *waker;
    uint64_t blame_ns;
};

struct regrouping {
    struct reader *reader;
    const bool *parked, *is_lock_wait;
    size_t word_count;     /* the model's locks before any was added */
    size_t *parents;       /* a union-find forest over stack indices: 1 + the parent, or 0 */
    struct lock **of_root; /* by stack index */
};

static size_t root_of(const struct regrouping *regrouping, const struct stack *stack)
{
    size_t *parents = regrouping->parents;
    size_t index = stack->index;
    while (parents[index]) {
        size_t parent = parents[index] - 1;
        parents[index] = parents[parent] ? parents[parent] : parents[index];
        index = parent;
    }
    return index;
}

/* The stack of the waiter if the handoff ended a wait for a lock at a parking word; else NULL. */
static const struct stack *parked_waiter(const struct regrouping *regrouping,
                                         const struct trace_holder *record)
{
    struct reader *reader = regrouping->reader;
    size_t queue = image_find(&reader->image, record->entry.queue, TRACE_QUEUE);
    const struct gathering *word = queue == NOWHERE ? NULL : reader->gatherings[queue];
    if (!word || !regrouping->parked[word->lock->index])
        return NULL;
    const struct stack *stack = stack_at(reader, record->entry.stack);
    return regrouping->is_lock_wait[stack->index] ? stack : NULL;
}

static int by_stacks(const void *left, const void *right)
{
    const struct edge *a = left, *b = right;
    return a->waiter != b->waiter ? COMPARE(a->waiter, b->waiter) : COMPARE(a->waker, b->waker);
}

/* Sorted by their stacks; to be freed. `totals` gets the sum of each stack's, by its index. */
static struct edge *list_edges(const struct regrouping *regrouping, size_t *count, uint64_t *totals)
{
    struct reader *reader = regrouping->reader;
    struct edge *edges = NULL;
    for (size_t i = 0; i < reader->image.lists[TRACE_HANDOFF].count; i++) {
        const struct trace_holder *record = image_record(&reader->image, TRACE_HANDOFF, i);
        const struct stack *waiter = parked_waiter(regrouping, record);
        if (!waiter)
            continue;
        struct edge edge = {waiter, stack_at(reader, record->entry.thread), record->blame_ns};
        add_to(&totals[edge.waiter->index], edge.blame_ns);
        add_to(&totals[edge.waker->index], edge.blame_ns);
        APPEND(edges, *count) = edge;
    }
    sort(edges, *count, sizeof *edges, by_stacks);
    return edges;
}

static void join_stacks(struct regrouping *regrouping)
{
    struct reader *reader = regrouping->reader;
    uint64_t *totals = arena_allocate(&reader->scratch, reader->model->stack_count, sizeof *totals);
    size_t count = 0;
    struct edge *edges = list_edges(regrouping, &count, totals);
    for (size_t i = 0; i < count;) {
        struct edge sum = {edges[i].waiter, edges[i].waker, 0};
        for (; i < count && by_stacks(&edges[i], &sum) == 0; i++)
            add_to(&sum.blame_ns, edges[i].blame_ns);
        bool heavy = sum.blame_ns >= totals[sum.waiter->index] / LIGHT_ONE_IN ||
                     sum.blame_ns > totals[sum.waker->index] / 2;
        size_t a = root_of(regrouping, sum.waiter), b = root_of(regrouping, sum.waker);
        if (heavy && a != b)
            regrouping->parents[a > b ? a : b] = 1 + (a > b ? b : a);
    }
    free(edges);
}

static struct lock *add_lock(struct reader *reader, const struct stack *stack)
{
    static const struct trace_queue no_queue;
    struct model *model = reader->model;
    symbols_release(model);
    struct site *site = &model->sites[model->site_count];
    *site = (struct site){
        .index = model->site_count++,
        .type = TRACE_FUTEX,
        .traits = TRACE_FIRST_USE,
        .stack = stack,
        .last_taker = &model->stacks[0],
        .awaited = true,
    };
    struct lock *lock = &model->locks[model->lock_count];
    *lock = (struct lock){
        .model = model,
        .index = model->lock_count++,
        .site = site,
        .type = TRACE_FUTEX,
        .futex_role = ROLE_LOCK,
    };
    struct gathering *gathering = arena_allocate(&reader->scratch, 1, sizeof *gathering);
    *gathering = (struct gathering){.lock = lock, .queue = &no_queue};
    reader->gathering_of[lock->index] = gathering;
    return lock;
}

/* When no more locks can be added, the last one stands for the rest. NULL if there is none. */
static struct lock *lock_for(struct regrouping *regrouping, const struct stack *waiter)
{
    struct reader *reader = regrouping->reader;
    struct model *model = reader->model;
    size_t added = model->lock_count - regrouping->word_count;
    struct lock **lock = &regrouping->of_root[root_of(regrouping, waiter)];
    if (!*lock && added < MOST_PARKED_LOCKS && reader->image.lists[TRACE_HANDOFF].count)
        *lock = add_lock(reader, waiter);
    else if (!*lock && added)
        *lock = &model->locks[model->lock_count - 1];
    return reader->parked_locks[waiter->index] = *lock;
}

/* The word's histogram cannot be split, so each stack's waits are counted at their mean length. */
static void move_waiters(struct regrouping *regrouping, struct gathering *word)
{
    struct reader *reader = regrouping->reader;
    struct waiter *waiters = word->waiting.waiters;
    size_t count = word->waiting.waiter_count;
    word->waiting.waiters = NULL;
    word->waiting.waiter_count = 0;
    for (size_t mode = 0; mode < TRACE_MODES; mode++)
        word->histograms[mode] = NULL;
    for (size_t i = 0; i < count; i++) {
        bool for_lock = regrouping->is_lock_wait[waiters[i].stack->index];
        struct lock *lock = for_lock ? lock_for(regrouping, waiters[i].stack) : NULL;
        gathering_add_waiter(lock ? reader->gathering_of[lock->index] : word, reader->arena,
                             &waiters[i]);
        if (!lock)
            continue;
        add_to(&lock->acquisitions, waiters[i].count);
        word->lock->acquisitions = excess(word->lock->acquisitions, waiters[i].count);
    }
    free(waiters);
}

static void blame_wakers(struct regrouping *regrouping)
{
    struct reader *reader = regrouping->reader;
    for (size_t i = 0; i < reader->image.lists[TRACE_HANDOFF].count; i++) {
        const struct trace_holder *record = image_record(&reader->image, TRACE_HANDOFF, i);
        const struct stack *waiter = parked_waiter(regrouping, record);
        const struct lock *lock = waiter ? reader->parked_locks[waiter->index] : NULL;
        const struct stack *waker = stack_at(reader, record->entry.thread);
        /* A quick holder may have only light edges, and so belong to no lock. */
        const struct lock *wakers_lock = regrouping->of_root[root_of(regrouping, waker)];
        if (!lock || (wakers_lock && wakers_lock != lock))
            continue;
        struct waiting *waiting = &reader->gathering_of[lock->index]->waiting;
        APPEND(waiting->holders, waiting->holder_count) = (struct holder){
            .stack = waker,
            .count = capped(record->count),
            .blame_ns = capped(record->blame_ns),
            .held_ns = capped(record->held_ns),
            .long_count = capped(record->long_count),
            .long_ns = capped(record->long_ns),
        };
    }
}

void regroup_parked_waits(struct reader *reader, const bool *parked, const bool *is_lock_wait)
{
    size_t stacks = reader->model->stack_count;
    struct regrouping regrouping = {
        .reader = reader,
        .parked = parked,
        .is_lock_wait = is_lock_wait,
        .word_count = reader->model->lock_count,
        .parents = arena_allocate(&reader->scratch, stacks, sizeof(size_t)),
        .of_root = arena_allocate(&reader->scratch, stacks, sizeof(struct lock *)),
    };
    reader->parked_locks = arena_allocate(&reader->scratch, stacks, sizeof(struct lock *));
    join_stacks(&regrouping);
    for (size_t i = 0; i < regrouping.word_count; i++)
        if (parked[i])
            move_waiters(&regrouping, reader->gathering_of[i]);
    blame_wakers(&regrouping);
}

const struct lock *lock_awaited_at(const struct reader *reader, const struct lock *lock,
                                   const struct stack *stack)
{
    const struct lock *parked = reader->parked_locks[stack->index];
    return parked && lock->type == TRACE_FUTEX && lock->futex_role != ROLE_LOCK ? parked : lock;
}
