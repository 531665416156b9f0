#include "shim/record/waits/overtaking.h"

#include "shim/record/waits/blame_sampling.h"

enum { LEAST_EPISODE_NS = MILLISECOND_NS };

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

uint64_t note_overtaking(struct recorder *self, const struct pending_wait *wait,
                         const struct trace_queue *queue, bool served)
{
    const struct trace_wait *facts = &wait->facts;
    uint64_t direct = growth(queue->served, facts->turn);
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
