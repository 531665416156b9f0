#include "analysis/history/lanes.h"

#include <stdlib.h>

#include "analysis/base/memory.h"

enum { NOTABLE_ONE_IN = 10 };

bool share_is_notable(uint64_t part_ns, uint64_t whole_ns)
{
    return part_ns >= whole_ns / NOTABLE_ONE_IN;
}

static int by_thread(const void *left, const void *right)
{
    const struct past_wait *a = *(const struct past_wait *const *)left;
    const struct past_wait *b = *(const struct past_wait *const *)right;
    return a->thread != b->thread ? COMPARE(a->thread, b->thread) : COMPARE(a, b);
}

static int by_serial(const void *left, const void *right)
{
    return COMPARE(((const struct lane *)left)->serial, ((const struct lane *)right)->serial);
}

const struct lane *lanes_find(const struct lanes *lanes, uint32_t serial)
{
    if (!serial || !lanes->count)
        return NULL;
    return bsearch(&(struct lane){.serial = serial}, lanes->items, lanes->count,
                   sizeof *lanes->items, by_serial);
}

/* `by_site` is all zero before and after. */
static void find_dependencies(struct lanes *lanes, const struct lane *lane, uint64_t *by_site)
{
    const struct model *model = lanes->model;
    uint64_t lived_ns = lane->thread ? lane->thread->lived_ns : model->duration_ns;
    uint64_t known_ns = model->duration_ns - model->history.reach_ns;
    for (size_t i = 0; i < lane->count; i++)
        if (lane->waits[i]->lock && !lane->waits[i]->gave_up)
            by_site[lane->waits[i]->lock->site->index] += lane->waits[i]->weight_ns;
    for (size_t i = 0; i < lane->count; i++) {
        const struct past_wait *wait = lane->waits[i];
        const struct thread *waker = wait->waker ? model_thread(model, wait->waker) : NULL;
        bool *depends = &lanes->depends[wait - model->history.waits];
        if (!waker || wait->gave_up || wait_is_for_holder(wait))
            continue;
        if (wait->lock)
            *depends = wait_is_at_barrier(wait) ||
                       share_is_notable(by_site[wait->lock->site->index],
                                        lived_ns < known_ns ? lived_ns : known_ns);
        else
            *depends = share_is_notable(wait->weight_ns, waker->lived_ns);
    }
    for (size_t i = 0; i < lane->count; i++)
        if (lane->waits[i]->lock)
            by_site[lane->waits[i]->lock->site->index] = 0;
}

struct lanes lanes_create(const struct model *model)
{
    const struct history *history = &model->history;
    struct lanes lanes = {.model = model,
                          .waits = allocate(history->count, sizeof(const struct past_wait *)),
                          .depends = allocate(history->count, sizeof(bool))};
    size_t count = 0;
    for (size_t i = 0; i < history->count; i++)
        if (!history->waits[i].summed && !history->waits[i].unfinished)
            lanes.waits[count++] = &history->waits[i];
    sort(lanes.waits, count, sizeof(const struct past_wait *), by_thread);

    bool *has_lane = allocate(model->thread_count, sizeof *has_lane);
    for (size_t i = 0; i < count; i++) {
        uint32_t serial = lanes.waits[i]->thread;
        if (!lanes.count || lanes.items[lanes.count - 1].serial != serial) {
            const struct thread *thread = model_thread(model, serial);
            APPEND(lanes.items, lanes.count) = (struct lane){serial, thread, &lanes.waits[i], 0};
            if (thread)
                has_lane[thread->index] = true;
        }
        lanes.items[lanes.count - 1].count++;
    }
    for (size_t i = 0; i < model->thread_count; i++)
        if (!has_lane[i])
            APPEND(lanes.items, lanes.count) =
                (struct lane){.serial = model->threads[i].serial, .thread = &model->threads[i]};
    free(has_lane);
    sort(lanes.items, lanes.count, sizeof *lanes.items, by_serial);

    uint64_t *by_site = allocate(model->site_count, sizeof *by_site);
    for (size_t i = 0; i < lanes.count; i++)
        find_dependencies(&lanes, &lanes.items[i], by_site);
    free(by_site);
    return lanes;
}

void lanes_free(struct lanes *lanes)
{
    free(lanes->items);
    free(lanes->waits);
    free(lanes->depends);
}

static uint64_t end_of_wait(const void *item)
{
    return (*(const struct past_wait *const *)item)->end_ns;
}

size_t lane_count_before(const struct lane *lane, uint64_t time_ns)
{
    return lower_bound(lane->waits, lane->count, sizeof(struct past_wait *), end_of_wait, time_ns);
}

bool wait_is_dependency(const struct lanes *lanes, const struct past_wait *wait)
{
    return lanes->depends[wait - lanes->model->history.waits];
}
