#include "analysis/report/figures.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/base/memory.h"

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

bool lock_is_incidental(const struct lock *lock)
{
    return (lock->type == TRACE_ONCE || lock->type == TRACE_LOADER) && !lock->wait_ns;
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

struct ranked_lock rank_of(const struct lock *lock)
{
    return (struct ranked_lock){lock, lock_contended_ns(lock), lock_idle_ns(lock)};
}

int compare_ranked(const void *left, const void *right)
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
            struct ranked_lock item = rank_of(&model->locks[i]);
            ranking.items[ranking.count++] = item;
            ranking.contended_count += item.contended_ns > 0;
            ranking.idle_count += item.idle_ns > 0;
        }
    }
    sort(ranking.items, ranking.count, sizeof *ranking.items, compare_ranked);
    return ranking;
}

static void add_model(struct totals *totals, const struct model *model)
{
    totals->complete = totals->complete && model->complete;
    totals->running = totals->running || model->state == PROCESS_RUNNING;
    totals->traced = totals->traced || !model->untraced;
    totals->sampled = totals->sampled || model->sampled;
    totals->looked_at = totals->looked_at || model->looked_at;
    totals->unexplained_ns += model->unexplained_ns;
    for (size_t i = 0; i < model->lock_count; i++) {
        const struct lock *lock = &model->locks[i];
        if (lock_is_incidental(lock))
            continue;
        totals->unexplained_ns += lock_role(lock) == ROLE_UNKNOWN ? lock->wait_ns : 0;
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

struct ranked_process {
    struct model *model;
    struct totals totals;
};

static int by_waiting(const void *left, const void *right)
{
    const struct ranked_process *a = left, *b = right;
    if (a->totals.contended_ns != b->totals.contended_ns)
        return COMPARE(b->totals.contended_ns, a->totals.contended_ns);
    if (a->totals.acquisitions != b->totals.acquisitions)
        return COMPARE(b->totals.acquisitions, a->totals.acquisitions);
    return COMPARE(a->model->number, b->model->number);
}

struct model **rank_processes(const struct recording *recording)
{
    struct ranked_process *ranked = allocate(recording->count, sizeof *ranked);
    struct model **models = allocate(recording->count, sizeof(struct model *));
    for (size_t m = 0; m < recording->count; m++) {
        ranked[m].model = recording->models[m];
        add_model(&ranked[m].totals, ranked[m].model);
    }
    sort(ranked, recording->count, sizeof *ranked, by_waiting);
    for (size_t m = 0; m < recording->count; m++)
        models[m] = ranked[m].model;
    free(ranked);
    return models;
}

struct figure lock_duration(const struct lock *lock, uint64_t ns)
{
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%s%.60s", lock->sampled && ns ? "~" : "",
             duration(ns).text);
    return figure;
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
