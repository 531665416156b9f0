/* What the recorder would have added to the queues, had every wait and hold ended just now. */
#include "analysis/trace/gathering.h"

static void add_episode(struct gathering *gathering, const struct episode *episode)
{
    struct waiting *waiting = &gathering->waiting;
    if (episode->overtaken)
        APPEND(waiting->episodes, waiting->episode_count) = *episode;
}

static void gather_overtaking(struct reader *reader, struct gathering *gathering,
                              const struct thread *thread, const struct trace_wait *record)
{
    const struct wait *wait = thread->wait;
    const struct episode unfinished = {
        .thread = thread->serial,
        .stack = wait->stack,
        .mode = wait->mode,
        .started_ns = reader->model->duration_ns - wait->wait_ns,
        .wait_ns = wait->wait_ns,
        .unfinished = true,
    };
    struct episode direct = unfinished;
    direct.how = TRACE_DIRECT;
    direct.overtaker = gathering->queue->overtaker;
    direct.overtaker_stack = stack_at(reader, gathering->queue->overtaker_stack);
    direct.overtaken = excess(gathering->queue->served, record->turn);
    add_episode(gathering, &direct);
    raise_to(&gathering->lock->max_overtaken, direct.overtaken);

    struct episode guarded = unfinished;
    guarded.guard = lock_at(reader, record->guard);
    if (guarded.guard) {
        const struct trace_lock *guard = lock_record(reader, record->guard);
        guarded.how = TRACE_THROUGH_GUARD;
        guarded.overtaker_stack = stack_at(reader, guard->last_acquirer);
        guarded.overtaken = excess(guard->tally.acquisitions, record->guard_acquisitions);
        add_episode(gathering, &guarded);
    }
    if (wait->lock->type == TRACE_SEMAPHORE && wait->lock->initial == 0) {
        struct episode by_peers = unfinished;
        by_peers.how = TRACE_BY_PEERS;
        by_peers.overtaker_stack = wait->stack;
        by_peers.overtaken = excess(wait->stack->served, record->peers_served);
        add_episode(gathering, &by_peers);

        const struct site *site = wait->lock->site;
        struct episode by_site = unfinished;
        by_site.how = TRACE_BY_SITE;
        by_site.overtaker_stack = site->last_taker;
        by_site.overtaken = excess(site->served, record->site_served);
        if (by_site.overtaken > by_peers.overtaken)
            add_episode(gathering, &by_site);
    }
}

static void gather_short_waits(struct reader *reader, const struct trace_wait_batch *batch)
{
    if (!batch->count || !image_expect(&reader->image, batch->mode < TRACE_MODES))
        return;
    const struct lock *lock = lock_tagged_or_merged(reader, batch->tag, batch->site);
    struct gathering *gathering = lock ? reader->gathering_of[lock->index] : NULL;
    if (gathering)
        gathering_add_waiter(gathering, reader->arena,
                             &(struct waiter){
                                 .stack = stack_at(reader, batch->stack),
                                 .mode = batch->mode,
                                 .count = batch->count,
                                 .wait_ns = capped(batch->wait_ns),
                                 .max_wait_ns = capped(batch->max_wait_ns),
                             });
}

static void gather_wait(struct reader *reader, const struct thread *thread,
                        const struct trace_wait *record)
{
    const struct wait *wait = thread->wait;
    struct gathering *gathering = reader->gathering_of[wait->lock->index];
    if (!gathering)
        return;
    gathering_add_waiter(gathering, reader->arena,
                         &(struct waiter){
                             .stack = wait->stack,
                             .mode = wait->mode,
                             .count = 1,
                             .wait_ns = wait->wait_ns,
                             .max_wait_ns = wait->wait_ns,
                         });
    if (lock_types[wait->lock->type].has_turns)
        gather_overtaking(reader, gathering, thread, record);
}

/* The waiting that no release has been charged with. */
static uint64_t owed_ns(const struct reader *reader, const struct trace_queue *queue)
{
    uint64_t owed = excess(queue->waited_ns, queue->charged_ns);
    uint64_t growth;
    if (__builtin_mul_overflow(time_since(reader, queue->updated_ns), queue->waiters, &growth))
        growth = FIGURE_MOST;
    add_to(&owed, growth);
    return owed;
}

static void gather_hold(struct reader *reader, const struct use *hold)
{
    struct gathering *gathering = reader->gathering_of[hold->lock->index];
    uint64_t owed = gathering ? owed_ns(reader, gathering->queue) : 0;
    if (!owed)
        return;
    struct waiting *waiting = &gathering->waiting;
    APPEND(waiting->holders, waiting->holder_count) = (struct holder){
        .stack = hold->stack,
        .mode = hold->mode,
        .count = 1,
        .blame_ns = owed / gathering->present_holders,
    };
}

static void gather_shares(struct reader *reader, const struct thread *thread,
                          const struct trace_activity *activity)
{
    for (size_t i = 0; i < TRACE_COUNTERS; i++) {
        const struct trace_counter *counter = &activity->counters[i];
        const struct lock *lock = counter->tag ? lock_tagged(reader, counter->tag) : NULL;
        struct gathering *gathering = lock ? reader->gathering_of[lock->index] : NULL;
        if (gathering)
            APPEND(gathering->waiting.shares, gathering->waiting.share_count) =
                (struct share){thread->serial, capped(counter->tally.acquisitions)};
    }
}

static void count_holders(struct reader *reader, const struct thread *thread)
{
    for (size_t i = 0; i < thread->hold_count; i++) {
        struct gathering *gathering = reader->gathering_of[thread->holds[i].lock->index];
        if (gathering)
            gathering->present_holders++;
    }
}

void gather_present(struct reader *reader)
{
    const struct model *model = reader->model;
    for (size_t i = 0; i < model->thread_count; i++)
        count_holders(reader, &model->threads[i]);
    for (size_t i = 0; i < model->thread_count; i++) {
        const struct thread *thread = &model->threads[i];
        const struct trace_activity *activity = reader->thread_sources[i].activity;
        if (!activity)
            continue;
        if (RECORD_HAS(activity, wait_batch)) {
            gather_shares(reader, thread, activity);
            gather_short_waits(reader, &activity->wait_batch);
        }
        for (size_t hold = 0; hold < thread->hold_count; hold++)
            gather_hold(reader, &thread->holds[hold]);
        if (thread->wait && thread->wait->lock)
            gather_wait(reader, thread, &activity->wait);
    }
}
