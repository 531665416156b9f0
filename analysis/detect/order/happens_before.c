/* Threads, barriers and semaphores are all tracks with numbered positions: epochs, rounds and
 * posts. Links lead from one track to another, and what follows a position is what can be reached
 * from it. A link covers a whole run of calls, so a million rounds cost no more than one. */
#include "analysis/detect/order/happens_before.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/base/memory.h"

#define NEVER UINT64_MAX

enum { CACHE_SLOTS = 1 << 14, MOST_CACHED = 1 << 23, MOST_SHIFTING_RUNS = 4096, EPOCH_BITS = 64 };

/* Position `first + i` of `source` precedes position `target_first + i` of `target`. */
struct link {
    size_t source, target;
    uint64_t first, end, target_first;
};

struct position {
    size_t track;
    uint64_t at;
};

/* The first epoch of each thread that follows `origin`, by track. */
struct horizon {
    struct position origin;
    struct position *threads;
    size_t count;
};

struct verdict {
    uint64_t pair;
    bool coincide;
};

struct precedence {
    const struct model *model;
    struct effort *effort;
    struct link *links; /* by source, and then latest first */
    size_t link_count, track_count, cached;
    size_t *first_link;
    uint64_t *reached; /* NEVER between walks */
    bool *queued;
    struct horizon horizons[CACHE_SLOTS];
    struct verdict verdicts[CACHE_SLOTS];
};

static int by_track(const void *a, const void *b)
{
    return COMPARE(((const struct position *)a)->track, ((const struct position *)b)->track);
}

struct walk {
    size_t *queue, *touched;
    size_t queue_count, touched_count;
};

static void reach(struct precedence *precedence, struct walk *walk, size_t track, uint64_t at)
{
    if (at >= precedence->reached[track])
        return;
    if (precedence->reached[track] == NEVER)
        APPEND(walk->touched, walk->touched_count) = track;
    precedence->reached[track] = at;
    if (!precedence->queued[track])
        APPEND(walk->queue, walk->queue_count) = track;
    precedence->queued[track] = true;
}

static void follow_links(struct precedence *precedence, struct walk *walk, size_t track)
{
    uint64_t at = precedence->reached[track];
    for (size_t i = precedence->first_link[track]; i < precedence->first_link[track + 1]; i++) {
        const struct link *link = &precedence->links[i];
        if (link->end <= at)
            break;
        precedence->effort->spent++;
        reach(precedence, walk, link->target,
              link->target_first + (at > link->first ? at - link->first : 0));
    }
}

static struct horizon find_horizon(struct precedence *precedence, struct position origin)
{
    struct horizon horizon = {.origin = origin};
    struct walk walk = {0};
    reach(precedence, &walk, origin.track, origin.at);
    for (size_t i = 0; i < walk.queue_count; i++) {
        precedence->queued[walk.queue[i]] = false;
        follow_links(precedence, &walk, walk.queue[i]);
    }
    for (size_t i = 0; i < walk.touched_count; i++) {
        size_t track = walk.touched[i];
        if (track < precedence->model->thread_count)
            APPEND(horizon.threads, horizon.count) =
                (struct position){track, precedence->reached[track]};
        precedence->reached[track] = NEVER;
    }
    sort(horizon.threads, horizon.count, sizeof *horizon.threads, by_track);
    free(walk.queue);
    free(walk.touched);
    return horizon;
}

static void forget_horizons(struct precedence *precedence)
{
    for (size_t i = 0; i < CACHE_SLOTS && precedence->cached; i++) {
        precedence->cached -= precedence->horizons[i].count;
        free(precedence->horizons[i].threads);
        precedence->horizons[i] = (struct horizon){0};
    }
}

static bool precedes(struct precedence *precedence, struct position early, struct position late)
{
    if (precedence->cached > MOST_CACHED)
        forget_horizons(precedence);
    struct horizon *horizon =
        &precedence->horizons[(hash_number(HASH_START, early.at) + early.track) % CACHE_SLOTS];
    if (!horizon->threads || horizon->origin.track != early.track ||
        horizon->origin.at != early.at) {
        struct horizon old = *horizon;
        *horizon = find_horizon(precedence, early);
        precedence->cached += horizon->count - old.count;
        free(old.threads);
    }
    const struct position *first =
        horizon->threads ? bsearch(&late, horizon->threads, horizon->count, sizeof late, by_track)
                         : NULL;
    return first && first->at <= late.at;
}

/* ---- Building the links ---- */

static void add_link(struct precedence *precedence, struct position from, uint64_t count,
                     struct position to)
{
    APPEND(precedence->links, precedence->link_count) =
        (struct link){from.track, to.track, from.at, from.at + count, to.at};
}

static int by_source_then_latest(const void *left, const void *right)
{
    const struct link *a = left, *b = right;
    return a->source != b->source ? COMPARE(a->source, b->source) : COMPARE(b->end, a->end);
}

static void index_links(struct precedence *precedence)
{
    sort(precedence->links, precedence->link_count, sizeof *precedence->links,
         by_source_then_latest);
    for (size_t track = 0, i = 0; track <= precedence->track_count; track++) {
        while (i < precedence->link_count && precedence->links[i].source < track)
            i++;
        precedence->first_link[track] = i;
    }
    forget_horizons(precedence);
}

static void link_threads(struct precedence *precedence)
{
    const uint64_t thread_end = NEVER - 1;
    for (size_t i = 0; i < precedence->model->thread_count; i++) {
        const struct thread *thread = &precedence->model->threads[i];
        if (thread->parent)
            add_link(precedence, (struct position){thread->parent->index, thread->parent_epoch}, 1,
                     (struct position){i, 0});
        if (thread->joiner)
            add_link(precedence, (struct position){i, thread_end}, 1,
                     (struct position){thread->joiner->index, thread->joiner_epoch});
    }
}

/* The runs of calls on one object, by thread. */
struct calls {
    const struct order *runs;
    size_t count, track;
};

static void link_calls(struct precedence *precedence, struct calls calls)
{
    for (const struct order *run = calls.runs; run < calls.runs + calls.count; run++) {
        struct position call = {calls.track, run->first};
        if (run->kind != TRACE_ORDER_TAKE)
            add_link(precedence, (struct position){run->thread->index, run->epoch}, run->count,
                     call);
        if (run->kind != TRACE_ORDER_POST)
            add_link(precedence, call, run->count,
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

static bool follows_previous_round(struct precedence *precedence, struct calls calls,
                                   const struct order *run)
{
    struct position arrival = {run->thread->index, run->epoch};
    for (const struct order *old = calls.runs; old < calls.runs + calls.count; old++) {
        if (old->first >= run->first || (uint64_t)old->first + old->count < run->first)
            continue;
        struct position left = {old->thread->index, (uint64_t)old->epoch + run->first - old->first};
        if (precedes(precedence, left, arrival))
            return true;
    }
    return false;
}

/* With more threads than a barrier has places, who meets whom is up to the schedule, unless each
 * shift can only come once the one before has left. */
static bool is_worked_in_shifts(struct precedence *precedence, struct calls calls)
{
    if (calls.runs[0].lock->type != TRACE_BARRIER || calls.count > MOST_SHIFTING_RUNS)
        return false;
    for (const struct order *run = calls.runs; run < calls.runs + calls.count; run++)
        if (run->first && !follows_previous_round(precedence, calls, run))
            return false;
    return true;
}

static int by_lock_then_thread(const void *left, const void *right)
{
    const struct order *a = left, *b = right;
    return a->lock != b->lock ? COMPARE(a->lock->index, b->lock->index)
                              : COMPARE(a->thread->index, b->thread->index);
}

static void link_objects(struct precedence *precedence)
{
    const struct model *model = precedence->model;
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
            link_calls(precedence, calls);
        else
            APPEND(doubtful, doubtful_count) = calls;
    }
    index_links(precedence);

    for (size_t i = 0; i < doubtful_count; i++)
        if (!effort_exhausted(precedence->effort) && is_worked_in_shifts(precedence, doubtful[i]))
            doubtful[proven_count++] = doubtful[i];
    for (size_t i = 0; i < proven_count; i++)
        link_calls(precedence, doubtful[i]);
    index_links(precedence);
    free(doubtful);
    free(runs);
}

struct precedence *precedence_create(const struct model *model, struct effort *effort)
{
    struct precedence *precedence = allocate(1, sizeof *precedence);
    size_t tracks = model->thread_count + model->order_count;
    precedence->model = model;
    precedence->effort = effort;
    precedence->track_count = tracks;
    precedence->first_link = allocate(tracks + 1, sizeof *precedence->first_link);
    precedence->queued = allocate(tracks, sizeof *precedence->queued);
    precedence->reached = allocate(tracks, sizeof *precedence->reached);
    for (size_t i = 0; i < tracks; i++)
        precedence->reached[i] = NEVER;
    link_threads(precedence);
    link_objects(precedence);
    return precedence;
}

void precedence_free(struct precedence *precedence)
{
    forget_horizons(precedence);
    free(precedence->links);
    free(precedence->first_link);
    free(precedence->reached);
    free(precedence->queued);
    free(precedence);
}

/* ---- Comparing two requests ---- */

/* The next epoch after `epoch` in which the request may have been made, or NEVER. */
static uint64_t next_epoch(const struct dependency *dependency, uint64_t epoch)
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

static bool epochs_meet(struct precedence *precedence, const struct dependency *one,
                        const struct dependency *other)
{
    struct position a = {one->thread->index, one->first_epoch};
    struct position b = {other->thread->index, other->first_epoch};
    if (precedes(precedence, (struct position){a.track, one->last_epoch}, b) ||
        precedes(precedence, (struct position){b.track, other->last_epoch}, a))
        return false;
    while (a.at != NEVER && b.at != NEVER && !effort_exhausted(precedence->effort)) {
        if (precedes(precedence, a, b))
            a.at = next_epoch(one, a.at);
        else if (precedes(precedence, b, a))
            b.at = next_epoch(other, b.at);
        else
            return true;
        precedence->effort->spent++;
    }
    return false;
}

bool may_coincide(struct precedence *precedence, const struct dependency *one,
                  const struct dependency *other)
{
    if (one->thread == other->thread)
        return true; /* two members of a crowd */
    uint64_t pair = hash_epochs(hash_epochs(HASH_START, one), other);
    struct verdict *verdict = &precedence->verdicts[pair % CACHE_SLOTS];
    if (verdict->pair == pair)
        return verdict->coincide;
    bool coincide = epochs_meet(precedence, one, other);
    if (!effort_exhausted(precedence->effort))
        *verdict = (struct verdict){pair, coincide};
    return coincide;
}
