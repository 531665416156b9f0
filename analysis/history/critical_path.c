/* Walks back from the thread that called exit(). A wait for a signal, a barrier or a thread's end
 * leads to the thread that ended it. A wait for a lock is charged to that lock, and the holder is
 * followed for the length of the wait, in case it was waiting for another lock itself. */
#include "analysis/history/critical_path.h"

#include <stdlib.h>
#include <sys/param.h>

#include "analysis/history/lanes.h"
#include "analysis/model/storage.h"

enum {
    MOST_NESTED = 8,
    NOISE_ONE_IN = 100, /* of the run */
};

/* A stretch of time that is still to be explained, from its end backward. */
struct stretch {
    const struct lane *lane;
    uint64_t start_ns, end_ns;
    const struct lock *held; /* if set, the lane is a holder that the path waits for */
    unsigned depth;
};

struct walk {
    struct model *model;
    struct lanes lanes;
    uint64_t since_ns, until_ns;
    struct stretch *pending;
    struct path_segment *segments; /* the latest first */
    size_t pending_count, segment_count;
    uint64_t lock_wait_ns; /* on the whole path */
};

static void add_segment(struct walk *walk, const struct stretch *stretch, uint64_t start_ns)
{
    if (stretch->held || start_ns >= stretch->end_ns)
        return;
    struct path_segment *last =
        walk->segment_count ? &walk->segments[walk->segment_count - 1] : NULL;
    if (last && last->thread == stretch->lane->serial && last->start_ns == stretch->end_ns)
        last->start_ns = start_ns;
    else
        APPEND(walk->segments, walk->segment_count) =
            (struct path_segment){start_ns, stretch->end_ns, stretch->lane->serial};
}

static void push(struct walk *walk, struct stretch stretch)
{
    if (stretch.lane && stretch.start_ns < stretch.end_ns)
        APPEND(walk->pending, walk->pending_count) = stretch;
}

static void charge(struct walk *walk, const struct past_wait *wait, uint64_t start_ns)
{
    walk->lock_wait_ns += past_wait_within(wait, start_ns, UINT64_MAX);
    walk->model->locks[wait->lock->index].critical_ns +=
        past_wait_within(wait, MAX(start_ns, walk->since_ns), walk->until_ns);
}

/* With no earlier wait, a thread leads to the one that started it. */
static void leave_by_start(struct walk *walk, struct stretch stretch)
{
    const struct thread *thread = stretch.lane->thread;
    const struct thread *parent = thread ? thread->parent : NULL;
    uint64_t started_ns = parent ? MAX(thread->started_ns, stretch.start_ns) : stretch.start_ns;
    add_segment(walk, &stretch, started_ns);
    if (parent && parent->serial < thread->serial && !stretch.held) {
        stretch.lane = lanes_find(&walk->lanes, parent->serial);
        stretch.end_ns = MIN(started_ns, stretch.end_ns);
        push(walk, stretch);
    }
}

/* Explains the stretch back to its latest wait, and leaves the rest pending. */
static void step(struct walk *walk, struct stretch stretch)
{
    size_t earlier = lane_count_before(stretch.lane, stretch.end_ns);
    const struct past_wait *wait = earlier ? stretch.lane->waits[earlier - 1] : NULL;
    if (!wait || wait->end_ns <= stretch.start_ns) {
        leave_by_start(walk, stretch);
        return;
    }
    if (stretch.held && wait->lock == stretch.held)
        return;
    const struct lane *waker = wait->gave_up ? NULL : lanes_find(&walk->lanes, wait->waker);
    struct stretch rest = stretch;
    if (wait_is_dependency(&walk->lanes, wait)) {
        add_segment(walk, &stretch, wait->end_ns);
        rest.lane = waker;
        rest.end_ns = wait->end_ns;
        push(walk, rest);
        return;
    }
    struct stretch nested = {waker, MAX(wait->start_ns, stretch.start_ns), wait->end_ns,
                             stretch.held, stretch.depth + 1};
    if (wait_is_sample(wait) || nested.depth > MOST_NESTED)
        nested.lane = NULL;
    if (wait_is_for_holder(wait)) {
        charge(walk, wait, stretch.start_ns);
        nested.held = wait->lock;
    }
    add_segment(walk, &stretch, nested.lane && !nested.held ? nested.end_ns : nested.start_ns);
    rest.end_ns = nested.start_ns;
    push(walk, rest);
    push(walk, nested);
}

/* A path with no waiting for locks and next to no computing was asleep or waiting for the outside:
 * for a signal, a timer or requests. */
static bool is_external(const struct walk *walk)
{
    double busy_ns = 0;
    for (size_t i = 0; i < walk->segment_count; i++) {
        const struct path_segment *segment = &walk->segments[i];
        const struct thread *thread = model_thread(walk->model, segment->thread);
        uint64_t waited_ns = thread ? thread->idle_ns + thread->contended_ns : 0;
        if (thread && thread->lived_ns > waited_ns)
            busy_ns += (double)(segment->end_ns - segment->start_ns) *
                       MIN((double)thread->cpu_ns / (double)(thread->lived_ns - waited_ns), 1);
    }
    uint64_t walked_ns = walk->model->duration_ns - walk->model->history.reach_ns;
    return walk->lock_wait_ns < walked_ns / NOISE_ONE_IN &&
           !share_is_notable((uint64_t)busy_ns, walked_ns);
}

static void keep_path(struct walk *walk)
{
    struct model *model = walk->model;
    struct history *history = &model->history;
    history->path_length = walk->segment_count;
    history->path =
        arena_allocate(&model->storage->arena, walk->segment_count, sizeof *history->path);
    for (size_t i = 0; i < walk->segment_count; i++)
        history->path[i] = walk->segments[walk->segment_count - 1 - i];
    for (struct lock *lock = model->locks; lock < model->locks + model->lock_count; lock++) {
        lock->has_critical_ns =
            !lock->sampled && !lock_is_idle_kind(lock) && lock->type != TRACE_BARRIER;
        lock->critical_ns = MIN(lock->critical_ns, MIN(lock->wait_ns, model->duration_ns));
    }
}

void critical_path_find(struct model *model, uint64_t since_ns, uint64_t until_ns)
{
    struct history *history = &model->history;
    if (!history->recorded)
        return;
    if (model->state != PROCESS_EXITED) {
        history->path_state = PATH_UNFINISHED;
        return;
    }
    struct walk walk = {model, lanes_create(model), since_ns, until_ns, NULL, NULL, 0, 0, 0};
    const struct lane *last = lanes_find(&walk.lanes, history->exit_thread);
    push(&walk, (struct stretch){last, history->reach_ns, model->duration_ns, NULL, 0});
    while (walk.pending_count)
        step(&walk, walk.pending[--walk.pending_count]);
    if (last && history->reach_ns < until_ns)
        history->path_state = is_external(&walk) ? PATH_EXTERNAL : PATH_FOUND;
    if (history->path_state == PATH_FOUND)
        keep_path(&walk);
    for (size_t i = 0; history->path_state != PATH_FOUND && i < model->lock_count; i++)
        model->locks[i].critical_ns = 0;
    free(walk.pending);
    free(walk.segments);
    lanes_free(&walk.lanes);
}

bool critical_ns_is_notable(const struct model *model, uint64_t critical_ns)
{
    return critical_ns && critical_ns >= model->duration_ns / NOISE_ONE_IN;
}
