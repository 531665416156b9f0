/* Replays a history with the waits for some locks left out. Each thread has a lead: how much sooner
 * it would have got to where it is. A wait that is left out adds to the lead, and a wait for
 * another thread cuts it down to that thread's. */
#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/memory.h"
#include "analysis/history/critical_path.h"
#include "analysis/history/lanes.h"

enum { WAIT_CPU_NS = 10000 }; /* about the most processor time that sleeping and waking costs */

struct lead {
    uint64_t time_ns, lead_ns;
};

struct lane_leads {
    struct lead *items; /* by time */
    size_t count;
    uint64_t removed_waits;
};

struct replay {
    struct lanes lanes;
    struct lane_leads *leads; /* by lane */
    bool *removed;            /* by lock */
};

static struct lane_leads *leads_of(const struct replay *replay, const struct lane *lane)
{
    return &replay->leads[lane - replay->lanes.items];
}

static uint64_t time_of_lead(const void *lead)
{
    return ((const struct lead *)lead)->time_ns;
}

/* A thread starts with the lead that its parent had then. */
static uint64_t lead_at(const struct replay *replay, const struct lane *lane, uint64_t time_ns)
{
    while (lane) {
        const struct lane_leads *leads = leads_of(replay, lane);
        size_t low = lower_bound(leads->items, leads->count, sizeof *leads->items, time_of_lead,
                                 MIN(time_ns, UINT64_MAX - 1) + 1);
        if (low)
            return leads->items[low - 1].lead_ns;
        const struct thread *thread = lane->thread;
        if (!thread || !thread->parent || thread->parent->serial >= thread->serial)
            break;
        time_ns = thread->started_ns;
        lane = lanes_find(&replay->lanes, thread->parent->serial);
    }
    return 0;
}

static void set_lead(struct replay *replay, const struct lane *lane, struct lead lead)
{
    struct lane_leads *leads = leads_of(replay, lane);
    APPEND(leads->items, leads->count) = lead;
}

static uint64_t ended_ns(const struct thread *thread)
{
    return thread->started_ns + thread->lived_ns;
}

static bool ended_together(const struct thread *one, const struct thread *other)
{
    uint64_t apart_ns = MAX(ended_ns(one), ended_ns(other)) - MIN(ended_ns(one), ended_ns(other));
    return !share_is_notable(apart_ns, one->lived_ns);
}

/* Workers that start at one place and end together may share their work, so they gain their mean
 * lead, and no more than the processors allow. */
static uint64_t lead_of_pool(const struct replay *replay, const struct lane *joined,
                             uint64_t now_ns)
{
    const struct thread *first = joined->thread;
    uint64_t members = 0, lead_ns = 0, cpu_ns = 0;
    for (size_t i = 0; i < replay->lanes.count; i++) {
        const struct lane *lane = &replay->lanes.items[i];
        uint64_t waits = replay->leads[i].removed_waits;
        if (lane != joined && (!waits || !lane->thread || lane->thread->created != first->created ||
                               !ended_together(first, lane->thread)))
            continue;
        members++;
        lead_ns += lead_at(replay, lane, now_ns);
        cpu_ns += lane->thread->cpu_ns - MIN(lane->thread->cpu_ns, waits * WAIT_CPU_NS);
    }
    uint32_t processors = replay->lanes.model->history.processors;
    uint64_t least_ns = processors ? MIN(cpu_ns / processors, first->lived_ns) : 0;
    return MIN(lead_ns / MAX(members, 1),
               lead_at(replay, joined, first->started_ns) + first->lived_ns - least_ns);
}

static uint64_t lead_after(struct replay *replay, const struct past_wait *wait, uint64_t lead_ns)
{
    const struct lane *waker = wait->gave_up ? NULL : lanes_find(&replay->lanes, wait->waker);
    if (wait_is_for_holder(wait) && replay->removed[wait->lock->index])
        return lead_ns + wait->weight_ns;
    if (!waker)
        return lead_ns;
    uint64_t waker_ns = lead_at(replay, waker, wait->end_ns);
    if (wait_is_dependency(&replay->lanes, wait)) {
        lead_ns = MIN(lead_ns + wait->weight_ns,
                      wait->join ? lead_of_pool(replay, waker, wait->end_ns) : waker_ns);
        if (wait_is_at_barrier(wait))
            set_lead(replay, waker, (struct lead){wait->end_ns, lead_ns});
        return lead_ns;
    }
    if (wait->join && waker->thread && wait->end_ns > ended_ns(waker->thread)) {
        uint64_t slack_ns = wait->end_ns - ended_ns(waker->thread);
        if (share_is_notable(slack_ns, waker->thread->lived_ns))
            return MIN(lead_ns, waker_ns + slack_ns);
    }
    uint64_t gained_ns = waker_ns - MIN(waker_ns, lead_at(replay, waker, wait->start_ns));
    return lead_ns + MIN(gained_ns, wait->end_ns - wait->start_ns);
}

/* A thread that kept waiting for the path, as a producer does at a full queue, may become the
 * slowest one. Its own waits cannot shrink by more than they lasted. */
static uint64_t limit_by_dependents(const struct replay *replay, uint64_t lead_ns)
{
    const struct model *model = replay->lanes.model;
    for (size_t i = 0; i < replay->lanes.count; i++) {
        const struct lane *lane = &replay->lanes.items[i];
        bool depends = false;
        for (size_t w = 0; w < lane->count && !depends; w++)
            depends = wait_is_dependency(&replay->lanes, lane->waits[w]);
        uint64_t own_ns = lead_at(replay, lane, UINT64_MAX);
        if (depends && lane->thread && lane->thread->joiner && own_ns)
            lead_ns = MIN(lead_ns, own_ns + model->duration_ns -
                                       MIN(ended_ns(lane->thread), model->duration_ns));
    }
    return lead_ns;
}

uint64_t critical_path_saving(const struct model *model, const struct lock *const *locks,
                              size_t count)
{
    struct replay replay = {lanes_create(model), NULL, allocate(model->lock_count, sizeof(bool))};
    replay.leads = allocate(replay.lanes.count, sizeof *replay.leads);
    for (size_t i = 0; i < count; i++)
        if (locks[i]->model == model)
            replay.removed[locks[i]->index] = true;
    for (size_t i = 0; i < model->history.count; i++) {
        const struct past_wait *wait = &model->history.waits[i];
        const struct lane *lane = lanes_find(&replay.lanes, wait->thread);
        if (wait->summed || wait->unfinished || !lane)
            continue;
        if (wait_is_for_holder(wait) && replay.removed[wait->lock->index])
            leads_of(&replay, lane)->removed_waits += wait->count;
        uint64_t lead_ns = lead_after(&replay, wait, lead_at(&replay, lane, wait->end_ns));
        set_lead(&replay, lane, (struct lead){wait->end_ns, lead_ns});
    }
    const struct lane *last = lanes_find(&replay.lanes, model->history.exit_thread);
    uint64_t saving_ns = limit_by_dependents(&replay, lead_at(&replay, last, UINT64_MAX));
    for (size_t i = 0; i < replay.lanes.count; i++)
        free(replay.leads[i].items);
    free(replay.leads);
    free(replay.removed);
    lanes_free(&replay.lanes);
    return MIN(saving_ns, model->duration_ns);
}
