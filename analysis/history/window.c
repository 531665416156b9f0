#include "analysis/history/window.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/base/units.h"
#include "analysis/history/critical_path.h"
#include "analysis/trace/gathering.h"

/* A window within one model. */
struct bounds {
    uint64_t from_ns, to_ns;
};

static uint64_t rebased(uint64_t time_ns, struct bounds bounds)
{
    return MIN(MAX(time_ns, bounds.from_ns), bounds.to_ns) - bounds.from_ns;
}

/* Adds the part of the wait that is within `part` to slices that begin at `origin_ns`. */
static void spread(uint64_t slices[TRACE_SLICES], uint64_t slice_ns, uint64_t origin_ns,
                   const struct past_wait *wait, struct bounds part)
{
    uint64_t to_ns = MIN(wait->end_ns, part.to_ns);
    for (uint64_t from_ns = MAX(wait->start_ns, part.from_ns); from_ns < to_ns;) {
        uint64_t slice = (from_ns - origin_ns) / slice_ns;
        uint64_t end_ns = MIN(origin_ns + (slice + 1) * slice_ns, to_ns);
        add_to(&slices[slice], past_wait_within(wait, from_ns, end_ns));
        from_ns = end_ns;
    }
}

/* Keeps of a thread's own slices what is older than the ring. */
static void cut_slices(uint64_t slices[TRACE_SLICES], const struct model *model,
                       struct bounds bounds, uint64_t slice_ns)
{
    uint64_t kept[TRACE_SLICES] = {0};
    struct bounds old = {bounds.from_ns, MIN(bounds.to_ns, model->history.reach_ns)};
    for (uint64_t i = 0; i < TRACE_SLICES; i++) {
        struct past_wait slice = {.start_ns = i * model->slice_ns,
                                  .end_ns = MIN((i + 1) * model->slice_ns, model->duration_ns),
                                  .weight_ns = slices[i]};
        spread(kept, slice_ns, bounds.from_ns, &slice, old);
    }
    memcpy(slices, kept, sizeof kept);
}

static void cut_life(struct thread *thread, struct bounds bounds)
{
    struct past_wait life = {.start_ns = thread->started_ns,
                             .end_ns = thread->state == TRACE_MERGED_THREAD
                                           ? thread->model->duration_ns
                                           : thread->started_ns + thread->lived_ns,
                             .weight_ns = thread->lived_ns};
    thread->lived_ns = past_wait_within(&life, bounds.from_ns, bounds.to_ns);
    thread->started_ns = rebased(thread->started_ns, bounds);
    thread->contended_ns = thread->idle_ns = 0;
    for (size_t i = 0; i < TRACE_SLICES; i++) {
        add_to(&thread->contended_ns, thread->contended_slices[i]);
        add_to(&thread->idle_ns, thread->idle_slices[i]);
    }
}

/* What a thread held and waited for at the window's end is known only if it has not moved since. */
static void cut_present(struct thread *thread, uint64_t after_ns)
{
    thread->now = NULL;
    if (thread->wait && thread->wait->wait_ns > after_ns) {
        struct wait *wait =
            arena_copy(&thread->model->storage->arena, thread->wait, 1, sizeof *wait);
        wait->wait_ns -= after_ns;
        thread->wait = wait;
    } else {
        thread->wait = NULL;
        thread->hold_count = thread->held_at_end = 0;
    }
}

static void cut_threads(struct model *model, struct bounds bounds)
{
    const struct history *history = &model->history;
    uint64_t slice_ns = 1;
    while ((bounds.to_ns - bounds.from_ns) / slice_ns >= TRACE_SLICES)
        slice_ns *= 2;
    for (size_t i = 0; i < model->thread_count; i++) {
        cut_slices(model->threads[i].contended_slices, model, bounds, slice_ns);
        cut_slices(model->threads[i].idle_slices, model, bounds, slice_ns);
    }
    struct bounds recent = {MAX(bounds.from_ns, history->reach_ns), bounds.to_ns};
    for (size_t i = 0; i < history->count; i++) {
        const struct past_wait *wait = &history->waits[i];
        const struct thread *found = model_thread(model, wait->thread);
        struct thread *thread = found ? &model->threads[found->index] : NULL;
        if (thread)
            spread(wait->idle ? thread->idle_slices : thread->contended_slices, slice_ns,
                   bounds.from_ns, wait, recent);
    }
    for (size_t i = 0; i < model->thread_count; i++) {
        cut_life(&model->threads[i], bounds);
        if (bounds.to_ns < model->duration_ns)
            cut_present(&model->threads[i], model->duration_ns - bounds.to_ns);
    }
    model->slice_ns = slice_ns;
}

static void cut_history(struct history *history, struct bounds bounds)
{
    size_t kept = 0;
    for (size_t i = 0; i < history->count; i++) {
        struct past_wait wait = history->waits[i];
        wait.weight_ns = past_wait_within(&wait, bounds.from_ns, bounds.to_ns);
        if (!wait.weight_ns)
            continue;
        double share = (double)wait.weight_ns / (double)history->waits[i].weight_ns;
        wait.count = MAX((uint64_t)((double)wait.count * share), 1);
        wait.start_ns = rebased(wait.start_ns, bounds);
        wait.end_ns = rebased(wait.end_ns, bounds);
        history->waits[kept++] = wait;
    }
    history->count = kept;
    kept = 0;
    for (size_t i = 0; i < history->path_length; i++) {
        struct path_segment segment = history->path[i];
        segment.start_ns = rebased(segment.start_ns, bounds);
        segment.end_ns = rebased(segment.end_ns, bounds);
        if (segment.start_ns < segment.end_ns)
            history->path[kept++] = segment;
    }
    history->path_length = kept;
    history->reach_ns = rebased(history->reach_ns, bounds);
}

/* Starts from what stays true of the lock: who has woken it, how long each stack holds it, and the
 * overtaken waits that touch the window. */
static struct gathering reopen(struct lock *lock, struct bounds bounds)
{
    struct gathering gathering = {.lock = lock};
    struct waiting *waiting = &gathering.waiting;
    for (size_t i = 0; i < lock->waker_count; i++)
        APPEND(gathering.wakers, gathering.waker_count) =
            (struct waker){.thread = lock->wakers[i].thread,
                           .stack = lock->wakers[i].stack,
                           .to_all = lock->wakers[i].to_all};
    const struct waiting *whole = lock->waiting;
    waiting->wakeups = whole->wakeups;
    waiting->wakeups_unsure = whole->wakeups_unsure;
    for (size_t i = 0; i < whole->holder_count; i++) {
        APPEND(waiting->holders, waiting->holder_count) = whole->holders[i];
        waiting->holders[i].blame_ns = 0;
    }
    lock->contended = lock->wait_ns = lock->max_wait_ns = lock->max_overtaken = 0;
    lock->remote_waker_count = 0;
    lock->waiting = NULL;
    for (size_t i = 0; i < whole->episode_count; i++) {
        const struct episode *episode = &whole->episodes[i];
        if (episode->started_ns < bounds.to_ns &&
            episode->started_ns + episode->wait_ns > bounds.from_ns)
            APPEND(waiting->episodes, waiting->episode_count) = *episode;
    }
    return gathering;
}

static void gather(struct gathering *gathering, const struct past_wait *wait, struct arena *arena)
{
    struct waiting *waiting = &gathering->waiting;
    gathering_add_waiter(gathering, arena,
                         &(struct waiter){.stack = wait->stack,
                                          .mode = wait->mode,
                                          .count = wait->count,
                                          .gave_up = wait->gave_up ? wait->count : 0,
                                          .wait_ns = wait->weight_ns,
                                          .max_wait_ns = wait->weight_ns / wait->count});
    if (!wait->waker_stack->depth)
        return;
    if (wait->idle) {
        APPEND(gathering->wakers, gathering->waker_count) =
            (struct waker){.thread = wait->waker,
                           .stack = wait->waker_stack,
                           .count = wait->count,
                           .wait_ns = wait->weight_ns,
                           .woken = wait->count};
        return;
    }
    struct holder holder = {.stack = wait->waker_stack,
                            .blame_ns = wait->weight_ns,
                            .thread = wait->lock->type == TRACE_BARRIER ? wait->waker : 0};
    for (size_t i = 0; i < waiting->holder_count; i++) {
        if (waiting->holders[i].stack == holder.stack &&
            waiting->holders[i].thread == holder.thread) {
            add_to(&waiting->holders[i].blame_ns, holder.blame_ns);
            return;
        }
    }
    APPEND(waiting->holders, waiting->holder_count) = holder;
}

static void drop_blameless(struct waiting *waiting)
{
    size_t kept = 0;
    for (size_t i = 0; i < waiting->holder_count; i++)
        if (waiting->holders[i].blame_ns)
            waiting->holders[kept++] = waiting->holders[i];
    waiting->holder_count = kept;
}

/* After cut_history(). */
static void cut_locks(struct model *model, struct bounds bounds)
{
    struct arena *arena = &model->storage->arena;
    struct gathering *gatherings = NULL;
    size_t count = 0, *places = allocate(model->lock_count, sizeof *places); /* plus 1 */
    for (size_t i = 0; i < model->lock_count; i++) {
        if (model->locks[i].waiting) {
            APPEND(gatherings, count) = reopen(&model->locks[i], bounds);
            places[i] = count;
        }
    }
    for (size_t i = 0; gatherings && i < model->history.count; i++) {
        const struct past_wait *wait = &model->history.waits[i];
        if (wait->lock && places[wait->lock->index])
            gather(&gatherings[places[wait->lock->index] - 1], wait, arena);
    }
    for (size_t i = 0; i < count; i++) {
        drop_blameless(&gatherings[i].waiting);
        gathering_finish(&gatherings[i], arena);
        struct lock *lock = gatherings[i].lock;
        lock->critical_ns = MIN(lock->critical_ns, lock->wait_ns);
    }
    free(places);
    free(gatherings);
}

static bool has_sampled_waiting(const struct model *model)
{
    for (size_t i = 0; i < model->lock_count; i++)
        if (model->locks[i].sampled && model->locks[i].wait_ns)
            return true;
    return false;
}

static void cut_model(struct model *model, struct bounds bounds)
{
    if (has_sampled_waiting(model))
        model_warn(model, "waiting that only sampling saw has no times, so the window omits it");
    model->windowed = true;
    cut_threads(model, bounds);
    cut_history(&model->history, bounds);
    cut_locks(model, bounds);
    model->looked_at = model->looked_at && bounds.to_ns == model->duration_ns;
    model->sampled = false;
    model->unexplained_ns = 0;
    model->started_realtime_ns += bounds.from_ns;
    model->duration_ns = bounds.to_ns - bounds.from_ns;
}

static char *why_no_window(const struct recording *recording)
{
    bool any = false;
    for (size_t i = 0; i < recording->count; i++) {
        const struct model *model = recording->models[i];
        any |= !model->untraced;
        if (!model->untraced && !model->history.recorded)
            return text_format("cannot apply --since or --until to %s: %s", model->path,
                               model->version == 1
                                   ? "it is of trace format 1, which has no history of waits"
                                   : "there was no room for its history of waits");
    }
    return any ? NULL
               : text_format(
                     "--since and --until need a trace, whose history says when each wait was");
}

static bool resolve(struct recording *recording, struct window_request request, char **error)
{
    uint64_t start_ns = UINT64_MAX, end_ns = 0;
    for (size_t i = 0; i < recording->count; i++) {
        const struct model *model = recording->models[i];
        if (!model->untraced) {
            start_ns = MIN(start_ns, model->started_realtime_ns);
            end_ns = MAX(end_ns, model->started_realtime_ns + model->duration_ns);
        }
    }
    uint64_t since_ns =
        request.since.form ? time_point_resolve(request.since, start_ns, end_ns) : start_ns;
    uint64_t until_ns =
        request.until.form ? time_point_resolve(request.until, start_ns, end_ns) : end_ns;
    if (request.since.form == TIME_OF_DAY && since_ns > until_ns && since_ns - start_ns > DAY_NS)
        since_ns = time_point_resolve(request.since, start_ns, until_ns); /* the day before */
    if (request.since.form && request.until.form && since_ns >= until_ns)
        *error = text_format("the window is empty: --since is not before --until");
    else if (since_ns >= end_ns || until_ns <= start_ns)
        *error = text_format("the window is outside the recording, which lasted %s, from %s to %s",
                             duration(end_ns - start_ns).text, time_of_day(start_ns, true).text,
                             time_of_day(end_ns, true).text);
    if (*error)
        return false;
    since_ns = MAX(since_ns, start_ns);
    recording->window =
        (struct window){true, since_ns - start_ns, MIN(until_ns, end_ns) - start_ns, since_ns};
    return true;
}

bool recording_apply_history(struct recording *recording, struct window_request request,
                             char **error)
{
    const struct window *window = &recording->window;
    bool wanted = request.since.form || request.until.form;
    *error = wanted ? why_no_window(recording) : NULL;
    if (*error || (wanted && !resolve(recording, request, error)))
        return false;
    for (size_t i = 0; i < recording->count; i++) {
        struct model *model = recording->models[i];
        struct bounds bounds = {0, model->duration_ns};
        if (window->given) {
            struct bounds life = {model->started_realtime_ns,
                                  model->started_realtime_ns + model->duration_ns};
            bounds.from_ns = rebased(window->since_realtime_ns, life);
            bounds.to_ns =
                rebased(window->since_realtime_ns + window->until_ns - window->since_ns, life);
        }
        critical_path_find(model, bounds.from_ns, bounds.to_ns);
        if (window->given && !model->untraced)
            cut_model(model, bounds);
    }
    return true;
}
