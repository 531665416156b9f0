#include "shim/record/waits/waits.h"

#include <errno.h>

#include "shim/platform/atomics.h"
#include "shim/record/threads/timeline.h"
#include "shim/record/threads/wakers.h"
#include "shim/record/waits/blame_sampling.h"

enum { LEAST_EPISODE_NS = MILLISECOND_NS };

struct trace_queue *wait_enqueue(struct recorder *self, struct pending_wait *wait)
{
    wait->facts.object = lock_ref(wait->lock);
    uint64_t now = recorder_now(self);
    if (!wait->facts.since_ns)
        wait->facts.since_ns = now;
    if (wait->facts.blocking_mode == TRACE_FOREVER)
        wakers_sample(wait->facts.since_ns, lock_site(wait->lock)->type == TRACE_SEMAPHORE);
    struct trace_queue *queue = queue_open(wait->lock);
    if (!queue)
        return NULL;
    if (queue->waiters == 0 && queue->waited_ns == queue->charged_ns) {
        queue->busy_from_ns = queue->waited_ns;
        /* A holder that is already on its way out will not make itself known. The last that did
         * stands in for it, unless it may be another process. */
        if (lock_site(wait->lock)->traits & TRACE_PROCESS_SHARED)
            queue->last_holder = 0;
    }
    queue_advance(queue, now);
    queue->waited_ns += now - wait->facts.since_ns;
    queue->arrivals++;
    /* Those who came earlier may be served first without overtaking. */
    wait->facts.turn = queue->served + queue->waiters++;
    wait->signals = queue->signals;
    wait->queued = true;
    if (wait->hints)
        SET_BITS(*wait->hints, TAG_WATCHED);
    return queue;
}

void wait_publish(struct recorder *self, struct pending_wait *wait)
{
    struct trace_wait *shown = &self->activity->wait;
    wait->generation = this_thread.generation;
    wait->published =
        shown->serial % 2 == 0 && (wait->queued || wait->facts.kind == TRACE_WAIT_JOIN);
    if (!wait->published)
        return;
    wait->facts.serial = shown->serial;
    *shown = wait->facts;
    STORE_RELEASE(shown->serial, wait->facts.serial + 1);
}

void wait_unpublish(struct recorder *self, struct pending_wait *wait)
{
    if (wait->published) {
        STORE_RELAXED(self->activity->wait.serial, wait->facts.serial + 2);
        __atomic_thread_fence(__ATOMIC_RELEASE); /* pairs with a reader's second look at it */
    }
    uint64_t now = recorder_now(self);
    wait->ended_ns = now > wait->facts.since_ns ? now : wait->facts.since_ns;
    if (wait->published)
        timeline_add(recorder_thread(self), wait->facts.since_ns, wait->ended_ns, wait->idle);
}

struct blocked {
    struct pending_wait *wait;
    void (*finish)(struct recorder *self, struct pending_wait *wait, int result);
    int result;
};

static void unblock(void *argument)
{
    struct blocked *blocked = argument;
    struct pending_wait *wait = blocked->wait;
    struct recorder *self = recorder_resume(wait->generation);
    if (!self)
        return;
    wait_unpublish(self, wait);
    blocked->finish(self, wait, blocked->result);
    recorder_leave(self);
}

int wait_block(struct recorder *self, struct pending_wait *wait,
               int (*block)(struct pending_wait *wait),
               void (*finish)(struct recorder *self, struct pending_wait *wait, int result))
{
    struct blocked blocked = {wait, finish, ECANCELED};
    struct cleanup cleanup;
    wait_publish(self, wait);
    cleanup_push(&cleanup, unblock, &blocked);
    recorder_leave(self);
    blocked.result = block(wait);
    cleanup_pop(&cleanup);
    unblock(&blocked);
    return blocked.result;
}

static void count_served(struct recorder *self, struct trace_queue *queue, trace_ref stack,
                         uint32_t count)
{
    if (count == 0)
        return;
    queue->served += count;
    queue->overtaker_stack = stack;
    queue->overtaker = self->life.serial;
}

uint64_t waits_overtake(struct recorder *self, struct trace_lock *lock, trace_ref stack,
                        enum purpose purpose)
{
    struct blame_sampler *sampler = sampler_of(self, LOAD_RELAXED(lock->tag));
    if (sampler_defers_overtake(sampler, purpose == TO_HOLD_ALONE))
        return sampler->waited_ns;
    uint64_t now = purpose == TO_READ ? recorder_now(self) : 0;
    struct trace_queue *queue = queue_open(lock);
    if (!queue)
        return 0;
    queue_advance(queue, now);
    count_served(self, queue, stack, sampler_visit(self, sampler, queue) + 1);
    queue_close(lock);
    return sampler->waited_ns;
}

/* Takes over all the waiting that nobody has been charged with yet. */
static uint64_t collect(struct trace_queue *queue, enum trace_mode mode)
{
    uint64_t owed = queue->waited_ns - queue->charged_ns;
    queue->charged_ns = queue->waited_ns;
    if (mode == TRACE_READ)
        queue->read_charged_ns += owed;
    return owed;
}

static void charge(struct trace_queue *queue, trace_ref ref, uint64_t blame_ns)
{
    if (!ref)
        return;
    struct trace_holder *holder = record_at(ref);
    holder->count++;
    holder->blame_ns += blame_ns;
    queue->last_holder = ref;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes to it */
static void unwatch_if_settled(const struct trace_queue *queue, uint64_t *hints)
{
    if (hints && queue->waiters == 0 && queue->waited_ns == queue->charged_ns)
        CLEAR_BITS(*hints, TAG_WATCHED);
}

void waits_blame(struct recorder *self, struct trace_lock *lock, uint64_t *hints,
                 const struct trace_hold *hold, uint64_t now)
{
    struct trace_queue *queue = queue_open(lock);
    if (!queue)
        return;
    queue_advance(queue, now);
    count_served(self, queue, hold->stack,
                 sampler_visit(self, sampler_of(self, LOAD_RELAXED(lock->tag)), queue));
    uint64_t blame_ns = collect(queue, hold_mode(hold));
    if (hold_mode(hold) == TRACE_READ)
        blame_ns = queue->waited_ns -
                   (hold->waited_ns > queue->busy_from_ns ? hold->waited_ns : queue->busy_from_ns);
    charge(queue, queue_holder(self, lock, hold->stack, 0, hold_mode(hold)), blame_ns);
    unwatch_if_settled(queue, hints);
    queue_close(lock);
}

void waits_note_long_hold(struct recorder *self, struct trace_lock *lock,
                          const struct trace_hold *hold, uint64_t now)
{
    struct trace_queue *queue = queue_open(lock);
    if (!queue)
        return;
    queue->long_held_ns += now - hold->sampled_ns;
    queue->long_hold = (struct trace_cause){self->life.serial, hold->stack};
    queue->long_hold_ended_ns = now;
    queue_close(lock);
}

void waits_blame_last_arrival(struct recorder *self, struct trace_lock *lock, trace_ref stack)
{
    uint64_t now = recorder_now(self);
    uint32_t thread = ((const struct trace_thread *)record_at(self->life.identity))->serial;
    struct trace_queue *queue = queue_open(lock);
    if (!queue)
        return;
    queue_advance(queue, now);
    charge(queue, queue_holder(self, lock, stack, thread, TRACE_EXCLUSIVE),
           collect(queue, TRACE_EXCLUSIVE));
    queue_close(lock);
}

/* The time between a release and the waiter's waking is the releaser's doing too. A waiter that
 * gave up leaves its time to be charged to the holder that outlasted it. */
static void settle(struct trace_queue *queue, const struct pending_wait *wait, bool served)
{
    if (served && queue->last_holder) {
        struct trace_holder *holder = record_at(queue->last_holder);
        holder->blame_ns += collect(queue, holder->entry.mode);
    } else if (served || wait->idle) {
        collect(queue, TRACE_EXCLUSIVE);
    }
}

static uint64_t growth(uint64_t now, uint64_t before)
{
    return now > before ? now - before : 0;
}

/* The waiter's own take, if it was served, is in both counts already. */
static void note_peers(const struct pending_wait *wait, struct trace_episode episode, bool served)
{
    const struct trace_wait *facts = &wait->facts;
    const struct trace_stack *stack = record_at(facts->stack);
    uint64_t peers = growth(LOAD_RELAXED(stack->served), facts->peers_served + served);
    uint64_t of_site =
        growth(LOAD_RELAXED(lock_site(wait->lock)->served), facts->site_served + served);
    episode.how = TRACE_BY_PEERS;
    episode.guard = 0;
    episode.overtaker_stack = facts->stack;
    episode.overtaken = peers;
    if (peers)
        queue_add_episode(wait->lock, &episode);
    episode.how = TRACE_BY_SITE;
    episode.overtaker_stack = wait->last_site_taker;
    episode.overtaken = of_site;
    if (of_site > peers)
        queue_add_episode(wait->lock, &episode);
}

/* Returns how many later arrivals got the lock itself. */
static uint64_t note_overtaking(struct recorder *self, const struct pending_wait *wait,
                                const struct trace_queue *queue, bool served)
{
    const struct trace_wait *facts = &wait->facts;
    uint64_t direct = queue->served > facts->turn ? queue->served - facts->turn : 0;
    if (wait->ended_ns - facts->since_ns < LEAST_EPISODE_NS)
        return direct;
    struct trace_episode episode = {
        .entry = {.stack = facts->stack, .thread = self->life.serial, .mode = facts->mode},
        .how = TRACE_DIRECT,
        .overtaker_stack = queue->overtaker_stack,
        .overtaker = queue->overtaker,
        .since_ns = facts->since_ns,
        .wait_ns = wait->ended_ns - facts->since_ns,
        .overtaken = direct,
    };
    if (direct)
        queue_add_episode(wait->lock, &episode);
    episode.overtaker = 0;

    const struct trace_lock *guard = facts->guard ? record_at(facts->guard) : NULL;
    if (guard && LOAD_RELAXED(guard->tally.acquisitions) > facts->guard_acquisitions) {
        episode.how = TRACE_THROUGH_GUARD;
        episode.guard = facts->guard;
        episode.overtaker_stack = LOAD_RELAXED(guard->last_acquirer);
        episode.overtaken = LOAD_RELAXED(guard->tally.acquisitions) - facts->guard_acquisitions;
        queue_add_episode(wait->lock, &episode);
    }
    if (wait->has_peers)
        note_peers(wait, episode, served);
    return direct;
}

/* A waiter took none of the recorded wake-ups if it timed out or was cancelled, or if all are from
 * before its time: a signal that was under way as it came can wake it too. But no more are kept
 * than there are waiters left to take them. */
static void consume_wakeup(struct trace_queue *queue, const struct pending_wait *wait, bool served)
{
    bool signalled = served && queue->signals != wait->signals;
    if (queue->wakeups && (signalled || queue->wakeups > queue->waiters))
        queue->wakeups--;
}

void wait_dequeue(struct recorder *self, struct pending_wait *wait, bool served)
{
    struct trace_lock *lock = wait->lock;
    struct trace_queue *queue = wait->queued ? queue_open(lock) : NULL;
    if (!queue)
        return;
    enum trace_type type = lock_site(lock)->type;
    bool has_turns = type != TRACE_CONDITION && type != TRACE_BARRIER;
    queue_advance(queue, wait->ended_ns);
    queue->waiters -= queue->waiters > 0;
    consume_wakeup(queue, wait, served);
    settle(queue, wait, served);
    uint64_t wait_ns = wait->ended_ns - wait->facts.since_ns;
    queue_add_waits(self, lock,
                    &(struct trace_waiter){
                        .entry = {.stack = wait->facts.stack, .mode = wait->facts.mode},
                        .count = 1,
                        .gave_up = !served,
                        .wait_ns = wait_ns,
                        .max_wait_ns = wait_ns,
                        .max_overtaken = has_turns ? note_overtaking(self, wait, queue, served) : 0,
                    });
    if (served && has_turns)
        count_served(self, queue, wait->facts.stack, 1);
    unwatch_if_settled(queue, wait->hints);
    wait->waited_ns = queue->waited_ns;
    bool last_of_dying = queue->waiters == 0 && lock_has(lock, LOCK_DYING);
    queue_close(lock);
    if (last_of_dying)
        lock_finish_dying(lock);
}
