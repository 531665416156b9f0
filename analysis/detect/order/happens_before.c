/* Threads, barriers and semaphores are all sequences of numbered positions: epochs, rounds and
 * posts. Links lead from one sequence to another, and what follows a position is what can be
 * reached from it. A link covers a whole run of calls, so a million rounds cost no more than one.
 */
#include "analysis/detect/order/happens_before.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/base/memory.h"

enum { CACHE_SLOTS = 1 << 14, MOST_CACHED = 1 << 23, MOST_RUNS_COMPARED = 4096, EPOCH_BITS = 64 };

/* Position `first + i` of `source` precedes position `target_first + i` of `target`. */
struct link {
    size_t source, target;
    uint64_t first, end, target_first;
};

struct position {
    size_t sequence;
    uint64_t at;
};

/* The first epoch of each thread that follows `origin`, sorted by thread. */
struct successors {
    struct position origin;
    struct position *threads;
    size_t count;
};

struct answer {
    uint64_t pair;
    bool coincide;
};

struct happens_before {
    const struct model *model;
    struct search_budget *budget;
    struct link *links; /* by source, and then latest first */
    size_t link_count, sequence_count, cached;
    size_t *first_link;
    uint64_t *reached; /* NEVER between walks */
    bool *queued;
    struct successors cached_successors[CACHE_SLOTS];
    struct answer answers[CACHE_SLOTS];
};

static int by_sequence(const void *a, const void *b)
{
    return COMPARE(((const struct position *)a)->sequence, ((const struct position *)b)->sequence);
}

struct walk {
    size_t *queue, *touched;
    size_t queue_count, touched_count;
};

static void reach(struct happens_before *relation, struct walk *walk, size_t sequence, uint64_t at)
{
    if (at >= relation->reached[sequence])
        return;
    if (relation->reached[sequence] == NEVER)
        APPEND(walk->touched, walk->touched_count) = sequence;
    relation->reached[sequence] = at;
    if (!relation->queued[sequence])
        APPEND(walk->queue, walk->queue_count) = sequence;
    relation->queued[sequence] = true;
}

static void follow_links(struct happens_before *relation, struct walk *walk, size_t sequence)
{
    uint64_t at = relation->reached[sequence];
    for (size_t i = relation->first_link[sequence]; i < relation->first_link[sequence + 1]; i++) {
        const struct link *link = &relation->links[i];
        if (link->end <= at)
            break;
        relation->budget->spent++;
        reach(relation, walk, link->target,
              link->target_first + (at > link->first ? at - link->first : 0));
    }
}

static struct successors find_successors(struct happens_before *relation, struct position origin)
{
    struct successors successors = {.origin = origin};
    struct walk walk = {0};
    reach(relation, &walk, origin.sequence, origin.at);
    for (size_t i = 0; i < walk.queue_count; i++) {
        relation->queued[walk.queue[i]] = false;
        follow_links(relation, &walk, walk.queue[i]);
    }
    for (size_t i = 0; i < walk.touched_count; i++) {
        size_t sequence = walk.touched[i];
        if (sequence < relation->model->thread_count)
            APPEND(successors.threads, successors.count) =
                (struct position){sequence, relation->reached[sequence]};
        relation->reached[sequence] = NEVER;
    }
    sort(successors.threads, successors.count, sizeof *successors.threads, by_sequence);
    free(walk.queue);
    free(walk.touched);
    return successors;
}

static void forget_successors(struct happens_before *relation)
{
    for (size_t i = 0; i < CACHE_SLOTS && relation->cached; i++) {
        relation->cached -= relation->cached_successors[i].count;
        free(relation->cached_successors[i].threads);
        relation->cached_successors[i] = (struct successors){0};
    }
}

static bool precedes(struct happens_before *relation, struct position early, struct position late)
{
    if (relation->cached > MOST_CACHED)
        forget_successors(relation);
    struct successors *successors =
        &relation->cached_successors[(hash_number(HASH_START, early.at) + early.sequence) %
                                     CACHE_SLOTS];
    if (!successors->threads || successors->origin.sequence != early.sequence ||
        successors->origin.at != early.at) {
        struct successors old = *successors;
        *successors = find_successors(relation, early);
        relation->cached += successors->count - old.count;
        free(old.threads);
    }
    const struct position *first =
        successors->threads
            ? bsearch(&late, successors->threads, successors->count, sizeof late, by_sequence)
            : NULL;
    return first && first->at <= late.at;
}

/* ---- Building the links ---- */

static void add_link(struct happens_before *relation, struct position from, uint64_t count,
                     struct position to)
{
    APPEND(relation->links, relation->link_count) =
        (struct link){from.sequence, to.sequence, from.at, from.at + count, to.at};
}

static int by_source_then_latest(const void *left, const void *right)
{
    const struct link *a = left, *b = right;
    return a->source != b->source ? COMPARE(a->source, b->source) : COMPARE(b->end, a->end);
}

static void index_links(struct happens_before *relation)
{
    sort(relation->links, relation->link_count, sizeof *relation->links, by_source_then_latest);
    for (size_t sequence = 0, i = 0; sequence <= relation->sequence_count; sequence++) {
        while (i < relation->link_count && relation->links[i].source < sequence)
            i++;
        relation->first_link[sequence] = i;
    }
    forget_successors(relation);
}

static void link_threads(struct happens_before *relation)
{
    const uint64_t thread_end = NEVER - 1;
    for (size_t i = 0; i < relation->model->thread_count; i++) {
        const struct thread *thread = &relation->model->threads[i];
        if (thread->parent)
            add_link(relation, (struct position){thread->parent->index, thread->parent_epoch}, 1,
                     (struct position){i, 0});
        if (thread->joiner)
            add_link(relation, (struct position){i, thread_end}, 1,
                     (struct position){thread->joiner->index, thread->joiner_epoch});
    }
}

/* The runs of calls on one object, by thread. */
struct calls {
    const struct order *runs;
    size_t count, sequence;
};

static void link_calls(struct happens_before *relation, struct calls calls)
{
    for (const struct order *run = calls.runs; run < calls.runs + calls.count; run++) {
        struct position call = {calls.sequence, run->first};
        if (run->kind != TRACE_ORDER_TAKE)
            add_link(relation, (struct position){run->thread->index, run->epoch}, run->count, call);
        if (run->kind != TRACE_ORDER_POST)
            add_link(relation, call, run->count,
                     (struct position){run->thread->index, (uint64_t)run->epoch + 1});
    }
}

static bool always_orders(struct calls calls)
{
    const struct lock *lock = calls.runs[0].lock;
    if (lock->type != TRACE_BARRIER)
        return lock->initial == 0 && !(lock->flags & TRACE_MANY_POSTERS) &&
               !(lock->site->traits & TRACE_PROCESS_SHARED);
    size_t threads = 1;
    for (size_t i = 1; i < calls.count; i++)
        threads += calls.runs[i].thread != calls.runs[i - 1].thread;
    return threads <= lock->initial;
}

static bool follows_previous_round(struct happens_before *relation, struct calls calls,
                                   const struct order *run)
{
    struct position arrival = {run->thread->index, run->epoch};
    for (const struct order *old = calls.runs; old < calls.runs + calls.count; old++) {
        if (old->first >= run->first || (uint64_t)old->first + old->count < run->first)
            continue;
        struct position left = {old->thread->index, (uint64_t)old->epoch + run->first - old->first};
        if (precedes(relation, left, arrival))
            return true;
    }
    return false;
}

/* With more threads than a barrier has places, who meets whom is up to the schedule, unless the
 * arrivals of each round happen after the departures of the round before. */
static bool rounds_are_ordered(struct happens_before *relation, struct calls calls)
{
    if (calls.runs[0].lock->type != TRACE_BARRIER || calls.count > MOST_RUNS_COMPARED)
        return false;
    for (const struct order *run = calls.runs; run < calls.runs + calls.count; run++)
        if (run->first && !follows_previous_round(relation, calls, run))
            return false;
    return true;
}

static int by_lock_then_thread(const void *left, const void *right)
{
    const struct order *a = left, *b = right;
    return a->lock != b->lock ? COMPARE(a->lock->index, b->lock->index)
                              : COMPARE(a->thread->index, b->thread->index);
}

static void link_objects(struct happens_before *relation)
{
    const struct model *model = relation->model;
    struct order *runs = allocate(model->order_count, sizeof *runs);
    struct calls *doubtful = NULL;
    size_t doubtful_count = 0, proven_count = 0;
    for (size_t i = 0; i < model->order_count; i++)
        runs[i] = model->orders[i];
    sort(runs, model->order_count, sizeof *runs, by_lock_then_thread);

    for (size_t first = 0, end = 0; first < model->order_count; first = end) {
        while (end < model->order_count && runs[end].lock == runs[first].lock)
            end++;
        struct calls calls = {&runs[first], end - first, model->thread_count + first};
        if (always_orders(calls))
            link_calls(relation, calls);
        else
            APPEND(doubtful, doubtful_count) = calls;
    }
    index_links(relation);

    for (size_t i = 0; i < doubtful_count; i++)
        if (!budget_exhausted(relation->budget) && rounds_are_ordered(relation, doubtful[i]))
            doubtful[proven_count++] = doubtful[i];
    for (size_t i = 0; i < proven_count; i++)
        link_calls(relation, doubtful[i]);
    index_links(relation);
    free(doubtful);
    free(runs);
}

struct happens_before *happens_before_create(const struct model *model,
                                             struct search_budget *budget)
{
    struct happens_before *relation = allocate(1, sizeof *relation);
    size_t sequences = model->thread_count + model->order_count;
    relation->model = model;
    relation->budget = budget;
    relation->sequence_count = sequences;
    relation->first_link = allocate(sequences + 1, sizeof *relation->first_link);
    relation->queued = allocate(sequences, sizeof *relation->queued);
    relation->reached = allocate(sequences, sizeof *relation->reached);
    for (size_t i = 0; i < sequences; i++)
        relation->reached[i] = NEVER;
    link_threads(relation);
    link_objects(relation);
    return relation;
}

void happens_before_free(struct happens_before *relation)
{
    forget_successors(relation);
    free(relation->links);
    free(relation->first_link);
    free(relation->reached);
    free(relation->queued);
    free(relation);
}

/* ---- Comparing two requests ---- */

bool epoch_precedes(struct happens_before *relation, const struct thread *early,
                    uint64_t early_epoch, const struct thread *late, uint64_t late_epoch)
{
    return precedes(relation, (struct position){early->index, early_epoch},
                    (struct position){late->index, late_epoch});
}

uint64_t next_epoch(const struct dependency *dependency, uint64_t epoch)
{
    if (epoch >= dependency->last_epoch)
        return NEVER;
    uint64_t offset = epoch + 1 - dependency->first_epoch;
    if (offset < EPOCH_BITS && dependency->epochs >> offset)
        return epoch + 1 + (uint64_t)__builtin_ctzll(dependency->epochs >> offset);
    uint64_t step = dependency->epoch_step ? dependency->epoch_step : 1;
    offset = offset < EPOCH_BITS ? EPOCH_BITS : offset;
    epoch = dependency->first_epoch + (offset + step - 1) / step * step;
    return epoch < dependency->last_epoch ? epoch : dependency->last_epoch;
}

static uint64_t hash_epochs(uint64_t hash, const struct dependency *dependency)
{
    hash = hash_number(hash, (uint64_t)dependency->thread->index << 32 | dependency->epoch_step);
    hash = hash_number(hash, (uint64_t)dependency->first_epoch << 32 | dependency->last_epoch);
    return hash_number(hash, dependency->epochs);
}

static bool epochs_meet(struct happens_before *relation, const struct dependency *one,
                        const struct dependency *other)
{
    struct position a = {one->thread->index, one->first_epoch};
    struct position b = {other->thread->index, other->first_epoch};
    if (precedes(relation, (struct position){a.sequence, one->last_epoch}, b) ||
        precedes(relation, (struct position){b.sequence, other->last_epoch}, a))
        return false;
    while (a.at != NEVER && b.at != NEVER && !budget_exhausted(relation->budget)) {
        if (precedes(relation, a, b))
            a.at = next_epoch(one, a.at);
        else if (precedes(relation, b, a))
            b.at = next_epoch(other, b.at);
        else
            return true;
        relation->budget->spent++;
    }
    return false;
}

bool may_coincide(struct happens_before *relation, const struct dependency *one,
                  const struct dependency *other)
{
    if (one->thread == other->thread)
        return true; /* two members of a merged thread */
    uint64_t pair = hash_epochs(hash_epochs(HASH_START, one), other);
    struct answer *answer = &relation->answers[pair % CACHE_SLOTS];
    if (answer->pair == pair)
        return answer->coincide;
    bool coincide = epochs_meet(relation, one, other);
    if (!budget_exhausted(relation->budget))
        *answer = (struct answer){pair, coincide};
    return coincide;
}
