#include "analysis/report/figures.h"

#include <string.h>
#include <sys/param.h>

#include "analysis/base/memory.h"
#include "analysis/base/numbering.h"

static uint64_t interleave(const struct recording *recording, const struct model *model,
                           size_t index)
{
    return index * recording->count + model->number + 1;
}

uint64_t lock_id(const struct recording *recording, const struct lock *lock)
{
    return interleave(recording, lock->model, lock->index);
}

uint64_t site_id(const struct recording *recording, const struct model *model,
                 const struct site *site)
{
    return interleave(recording, model, site->index);
}

uint64_t lock_contended_ns(const struct lock *lock)
{
    return lock_is_idle_kind(lock) ? 0 : lock->wait_ns;
}

uint64_t lock_idle_ns(const struct lock *lock)
{
    return lock_is_idle_kind(lock) ? lock->wait_ns : 0;
}

uint64_t lock_failed_tries(const struct lock *lock)
{
    uint64_t tries = 0;
    for (size_t mode = 0; lock->waiting && mode < TRACE_MODES; mode++)
        tries += lock->waiting->modes[mode].failed_tries;
    return tries;
}

struct figure contended_share(uint64_t contended, uint64_t acquisitions)
{
    return percent((double)contended, (double)MAX(contended, acquisitions));
}

struct mode_figures lock_figures(const struct lock *lock, uint64_t histogram[TRACE_BUCKETS])
{
    memset(histogram, 0, TRACE_BUCKETS * sizeof *histogram);
    for (size_t mode = 0; lock->waiting && mode < TRACE_MODES; mode++) {
        const uint64_t *counts = lock->waiting->modes[mode].histogram;
        for (size_t bucket = 0; counts && bucket < TRACE_BUCKETS; bucket++)
            histogram[bucket] += counts[bucket];
    }
    return (struct mode_figures){.acquisitions = lock->acquisitions,
                                 .contended = lock->contended,
                                 .failed_tries = lock_failed_tries(lock),
                                 .wait_ns = lock->wait_ns,
                                 .max_wait_ns = lock->max_wait_ns,
                                 .histogram = histogram};
}

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked_lock *a = left;
    const struct ranked_lock *b = right;
    if (a->contended_ns != b->contended_ns)
        return COMPARE(b->contended_ns, a->contended_ns);
    if (a->idle_ns != b->idle_ns)
        return COMPARE(b->idle_ns, a->idle_ns);
    if (a->lock->acquisitions != b->lock->acquisitions)
        return COMPARE(b->lock->acquisitions, a->lock->acquisitions);
    if (a->lock->model != b->lock->model)
        return COMPARE(a->lock->model->number, b->lock->model->number);
    return COMPARE(a->lock->index, b->lock->index);
}

struct ranking rank_locks(const struct recording *recording)
{
    size_t count = 0;
    for (size_t m = 0; m < recording->count; m++)
        count += recording->models[m]->lock_count;

    struct ranking ranking = {.items = allocate(count, sizeof *ranking.items)};
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        for (size_t i = 0; i < model->lock_count; i++) {
            const struct lock *lock = &model->locks[i];
            struct ranked_lock item = {lock, lock_contended_ns(lock), lock_idle_ns(lock)};
            ranking.items[ranking.count++] = item;
            ranking.contended_count += item.contended_ns > 0;
            ranking.idle_count += item.idle_ns > 0;
        }
    }
    sort(ranking.items, ranking.count, sizeof *ranking.items, compare_ranked);
    return ranking;
}

static int by_idle_time(const void *left, const void *right)
{
    const struct idle_group *a = left, *b = right;
    return COMPARE(b->idle_ns, a->idle_ns);
}

struct idle_group *group_idle_waits(const struct ranking *ranking, size_t *count)
{
    struct idle_group *groups = allocate(ranking->idle_count, sizeof *groups);
    struct numbering names = {0};
    *count = 0;
    for (size_t i = 0; i < ranking->idle_count; i++) {
        const struct lock *lock = ranking->items[ranking->contended_count + i].lock;
        const void *name = lock->site->module ? (const void *)lock : lock->site;
        size_t number = number_key(&names, &name, sizeof name);
        if (number == *count)
            groups[(*count)++].lock = lock;
        groups[number].members += MAX(lock->merged, 1);
        groups[number].waits += lock->contended;
        groups[number].idle_ns += lock->wait_ns;
        groups[number].max_idle_ns = MAX(groups[number].max_idle_ns, lock->max_wait_ns);
    }
    numbering_free(&names);
    sort(groups, *count, sizeof *groups, by_idle_time);
    return groups;
}

static void add_model(struct totals *totals, const struct model *model)
{
    totals->complete = totals->complete && model->complete;
    totals->running = totals->running || model->state == PROCESS_RUNNING;
    for (size_t i = 0; i < model->lock_count; i++) {
        const struct lock *lock = &model->locks[i];
        totals->locks += MAX(lock->merged, 1);
        totals->acquisitions += lock->acquisitions;
        totals->contended_ns += lock_contended_ns(lock);
        totals->idle_ns += lock_idle_ns(lock);
    }
    for (size_t i = 0; i < model->thread_count; i++) {
        const struct thread *thread = &model->threads[i];
        if (thread->state == TRACE_MERGED_THREAD)
            totals->threads += thread->members;
        else if (!thread->merged_thread)
            totals->threads++;
    }
}

struct totals recording_totals(const struct recording *recording)
{
    struct totals totals = {.complete = recording->count > 0};
    for (size_t m = 0; m < recording->count; m++)
        add_model(&totals, recording->models[m]);
    return totals;
}

uint64_t recording_duration(const struct recording *recording)
{
    uint64_t start = UINT64_MAX, end = 0;
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        start = MIN(start, model->started_realtime_ns);
        end = MAX(end, model->started_realtime_ns + model->duration_ns);
    }
    return end > start ? end - start : 0;
}

const char *mode_name(enum trace_mode mode)
{
    return mode == TRACE_READ ? "read" : "exclusive";
}

const char *process_state_name(enum process_state state)
{
    static const char *const names[] = {
        [PROCESS_RUNNING] = "running", [PROCESS_EXITED] = "exited", [PROCESS_GONE] = "gone"};
    return names[state];
}
