#include "shim/steer/delay.h"

#include "shim/platform/syscall.h"
#include "shim/record/locks/holds.h"
#include "shim/record/waits/waits.h"

enum { NAP_NS = 250000, SHORTEST_NS = 1000000, THROTTLE_AFTER = 200, MOST_HALVINGS = 32 };

void delay_nap(void)
{
    SYSCALL(SYS_nanosleep, &(struct timespec){.tv_nsec = NAP_NS});
}

struct delay delay_begin(struct delay_history *history, uint64_t longest_ns,
                         bool awaits_other_process)
{
    struct delay delay = {history, clock_ns(CLOCK_MONOTONIC), 0, awaits_other_process};
    uint64_t ended_ns = LOAD_RELAXED(history->ended_ns);
    uint64_t rested_ns = delay.began_ns > ended_ns ? delay.began_ns - ended_ns : 0;
    if (rested_ns > longest_ns + SHORTEST_NS)
        STORE_RELAXED(history->failures, 0);
    uint32_t failures = LOAD_RELAXED(history->failures);
    if (failures < MOST_HALVINGS && longest_ns >> failures > SHORTEST_NS)
        delay.length_ns = longest_ns >> failures;
    else if (failures < THROTTLE_AFTER || rested_ns > SHORTEST_NS)
        delay.length_ns = SHORTEST_NS;
    return delay;
}

static bool blocks_another_thread(const struct recorder *self)
{
    for (uint32_t i = 0; i < self->depth; i++)
        if (!hold_is_stale(&self->holds[i]) && lock_is_awaited(lock_of_tag(self->holds[i].tag)))
            return true;
    return false;
}

static bool is_alive(const struct trace_thread *thread)
{
    uint32_t state = LOAD_ACQUIRE(thread->state);
    return state == TRACE_STARTING || state == TRACE_RUNNING;
}

static bool only_joins(const struct trace_thread *thread)
{
    trace_ref activity = LOAD_ACQUIRE(thread->activity);
    const struct trace_wait *wait =
        activity ? &((struct trace_activity *)record_at(activity))->wait : NULL;
    uint32_t serial = wait ? LOAD_ACQUIRE(wait->serial) : 0;
    if (serial % 2 == 0 || LOAD_RELAXED(wait->kind) != TRACE_WAIT_JOIN ||
        LOAD_RELAXED(wait->blocking_mode) != TRACE_FOREVER)
        return false;
    /* If the wait has changed meanwhile, this reads another record, which only misjudges a delay.
     */
    trace_ref target = LOAD_RELAXED(wait->object);
    return target && is_alive(record_at(target));
}

/* Whether no other thread of the process can still get in place. */
static bool is_alone(const struct recorder *self)
{
    for (trace_ref ref = LOAD_ACQUIRE(trace->first_thread); ref;) {
        const struct trace_thread *thread = record_at(ref);
        if (ref != self->life.ref && is_alive(thread) && !only_joins(thread))
            return false;
        ref = thread->next;
    }
    return !(LOAD_RELAXED(trace->wakers) & TRACE_WAKER_UNKNOWN_THREAD);
}

bool delay_continue(struct delay *delay, const struct recorder *self)
{
    if (!delay->awaits_other_process && is_alone(self))
        return false;
    uint64_t now = clock_ns(CLOCK_MONOTONIC);
    uint64_t spent_ns = now - delay->began_ns;
    uint64_t length_ns = blocks_another_thread(self) ? delay->length_ns / 2 : delay->length_ns;
    if (spent_ns < length_ns) {
        delay_nap();
        return true;
    }
    if (delay->length_ns) {
        FETCH_ADD_RELAXED(delay->history->failures, 1);
        STORE_RELAXED(delay->history->ended_ns, now);
    }
    return false;
}
