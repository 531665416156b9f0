#include "analysis/report/groups.h"

#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/numbering.h"
#include "analysis/report/figures.h"
#include "analysis/symbols/names.h"

enum { MOST_PROCESSES_APART = 3 };

static uint64_t key_of(const struct recording *recording, const struct lock *lock)
{
    const struct model *model = lock->model;
    uint64_t key = recording->count > MOST_PROCESSES_APART ? hash_text(HASH_START, model->program)
                                                           : model->number;
    key = hash_number(hash_number(hash_number(key, lock->type), lock_role(lock)), lock->sampled);
    return hash_text(key, lock_group_name(lock));
}

static void add_mode(struct mode_figures *sum, uint64_t *histogram, const struct mode_figures *mode)
{
    sum->contended += mode->contended;
    sum->failed_tries += mode->failed_tries;
    sum->wait_ns += mode->wait_ns;
    sum->max_wait_ns = MAX(sum->max_wait_ns, mode->max_wait_ns);
    for (size_t bucket = 0; mode->histogram && bucket < TRACE_BUCKETS; bucket++)
        histogram[bucket] += mode->histogram[bucket];
}

static const struct waiting *sum_waiting(const struct ranked_group *group, struct arena *arena)
{
    struct waiting *sum = NULL;
    uint64_t *histograms[TRACE_MODES];
    for (size_t i = 0; i < group->count; i++) {
        const struct waiting *waiting = group->members[i]->waiting;
        if (waiting && !sum) {
            sum = arena_allocate(arena, 1, sizeof *sum);
            for (size_t mode = 0; mode < TRACE_MODES; mode++)
                sum->modes[mode].histogram = histograms[mode] =
                    arena_allocate(arena, TRACE_BUCKETS, sizeof(uint64_t));
            sum->modes[TRACE_READ].acquisitions = group->sum.read_acquisitions;
            sum->modes[TRACE_EXCLUSIVE].acquisitions =
                group->sum.acquisitions - group->sum.read_acquisitions;
        }
        for (size_t mode = 0; waiting && mode < TRACE_MODES; mode++)
            add_mode(&sum->modes[mode], histograms[mode], &waiting->modes[mode]);
    }
    return sum;
}

static void sum_members(struct ranked_group *group, size_t *last_of_process, size_t number,
                        struct arena *arena)
{
    struct lock *sum = &group->sum;
    double held_ns = 0, holds = 0;
    *sum = *group->members[0];
    for (size_t i = 0; i < group->count; i++) {
        const struct lock *lock = group->members[i];
        group->locks += MAX(lock->merged, 1);
        group->processes += last_of_process[lock->model->number] != number;
        last_of_process[lock->model->number] = number;
        held_ns += (double)lock->mean_hold_ns * (double)lock->acquisitions;
        holds += lock->mean_hold_ns ? (double)lock->acquisitions : 0;
        if (i == 0)
            continue;
        sum->acquisitions += lock->acquisitions;
        sum->read_acquisitions += lock->read_acquisitions;
        sum->contended += lock->contended;
        sum->wait_ns += lock->wait_ns;
        sum->critical_ns += lock->critical_ns;
        sum->has_critical_ns |= lock->has_critical_ns;
        sum->max_wait_ns = MAX(sum->max_wait_ns, lock->max_wait_ns);
        sum->max_overtaken = MAX(sum->max_overtaken, lock->max_overtaken);
    }
    group->name = group->count > 1 ? lock_group_name(sum) : lock_name(sum);
    if (group->count > 1) {
        sum->mean_hold_ns = holds > 0 ? (uint64_t)(held_ns / holds) : 0;
        sum->waiting = sum_waiting(group, arena);
    }
}

static int by_rank(const void *left, const void *right)
{
    const struct ranked_group *a = left, *b = right;
    struct ranked_lock first = rank_of(&a->sum), second = rank_of(&b->sum);
    return compare_ranked(&first, &second);
}

/* Numbers the groups as they are met, and counts their members. */
static void assign_groups(struct grouping *grouping, const struct recording *recording)
{
    struct numbering keys = {0};
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        grouping->of_lock[m] = arena_allocate(&grouping->arena, model->lock_count, sizeof(size_t));
        for (size_t i = 0; i < model->lock_count; i++) {
            grouping->of_lock[m][i] = NO_GROUP;
            if (lock_is_incidental(&model->locks[i]))
                continue;
            uint64_t key = key_of(recording, &model->locks[i]);
            size_t number = grouping->of_lock[m][i] = number_key(&keys, &key, sizeof key);
            if (number == grouping->count)
                APPEND(grouping->items, grouping->count) = (struct ranked_group){0};
            grouping->items[number].count++;
        }
    }
    numbering_free(&keys);
}

struct grouping group_locks(const struct recording *recording)
{
    struct grouping grouping = {0};
    struct arena *arena = &grouping.arena;
    grouping.of_lock = arena_allocate(arena, recording->count, sizeof(size_t *));
    assign_groups(&grouping, recording);
    for (size_t g = 0; g < grouping.count; g++) {
        struct ranked_group *group = &grouping.items[g];
        group->members = arena_allocate(arena, group->count, sizeof(const struct lock *));
        group->count = 0;
    }
    struct ranking ranking = rank_locks(recording);
    for (size_t i = 0; grouping.items && i < ranking.count; i++) {
        size_t g = group_index(&grouping, ranking.items[i].lock);
        if (g != NO_GROUP)
            grouping.items[g].members[grouping.items[g].count++] = ranking.items[i].lock;
    }
    free(ranking.items);

    size_t *last_of_process = arena_allocate(arena, recording->count, sizeof(size_t));
    for (size_t g = 0; g < grouping.count; g++)
        sum_members(&grouping.items[g], last_of_process, g + 1, arena);
    sort(grouping.items, grouping.count, sizeof *grouping.items, by_rank);
    for (size_t g = 0; g < grouping.count; g++) {
        for (size_t i = 0; i < grouping.items[g].count; i++) {
            const struct lock *lock = grouping.items[g].members[i];
            grouping.of_lock[lock->model->number][lock->index] = g;
        }
    }
    return grouping;
}

void grouping_free(struct grouping *grouping)
{
    free(grouping->items);
    arena_free(&grouping->arena);
}
