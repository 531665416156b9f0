#include "shim/record/waits/wakes.h"

#include <sys/param.h>

#include "shim/record/waits/blame.h"
#include "shim/record/waits/handoffs.h"

/* A call that wakes nobody is recorded once for each thread and return address, so that a repeated
 * one costs no stack and no latch. */
static bool is_repeated(struct recorder *self, const struct trace_lock *lock, struct caller caller)
{
    uint64_t key = mix(mix(LOAD_RELAXED(lock->tag) & TRACE_TAG_IDENTITY, self->life.serial),
                       (uintptr_t)caller_return_address(caller));
    uint64_t *known = &self->waits.known_wakes[key % KNOWN_WAKES];
    bool repeated = *known == key;
    *known = key;
    return repeated;
}

static void make_pending(struct trace_queue *queue, trace_ref ref, uint32_t count)
{
    struct trace_wake *wake = record_at(ref);
    if (!wake->pending) {
        trace_ref *link = &queue->first_pending;
        while (*link)
            link = &((struct trace_wake *)record_at(*link))->next_pending;
        wake->next_pending = 0;
        *link = ref;
    }
    wake->pending += count;
    wake->latest_signal = queue->signals;
}

static void describe_call(struct recorder *self, struct trace_wake *wake, uint32_t most,
                          uint64_t now)
{
    wake->count++;
    wake->to_all |= most > 1;
    wake->latest_thread = self->life.serial;
    wake->latest_ns = now;
}

uint64_t wakes_note(struct recorder *self, struct trace_lock *lock, uint32_t most,
                    struct caller caller)
{
    self->waits.wakeup.wake = NULL; /* a thread that wakes another was not woken in vain */
    struct trace_queue *queue = queue_of(lock);
    const struct trace_site *site = lock_site(lock);
    /* The waiters of a shared object may be in another process. A futex is woken only when somebody
     * is believed to wait, and each of its wakes may be a release to blame. */
    bool counts = queue_sleepers(queue) || site->traits & TRACE_PROCESS_SHARED ||
                  (site->type == TRACE_FUTEX && queue && LOAD_RELAXED(queue->waiters));
    if (!counts && is_repeated(self, lock, caller)) {
        /* A futex's queue may be freed at any time, so it is written only under the latch. */
        if (queue && site->type != TRACE_FUTEX && !LOAD_RELAXED(queue->unheard))
            STORE_RELAXED(queue->unheard, 1);
        return 0;
    }
    trace_ref stack = recorder_stack(self, caller);
    uint64_t now = counts ? recorder_now(self) : 0;
    if (!(queue = queue_open(lock)))
        return 0;
    if (LOAD_RELAXED(lock->state) > TRACE_DEAD) { /* a futex that was retired just now */
        queue_close(lock);
        return 0;
    }
    trace_ref ref = queue_wake(self, lock, stack);
    uint32_t woken = MIN(most, queue_sleepers(queue));
    STORE_RELAXED(queue->unheard, woken == 0);
    if (most == WAKE_ALL)
        queue->unsure = 0;
    if (woken) {
        now = now ? now : recorder_now(self);
        queue->wakeups += woken;
        queue->signals++;
        if (ref)
            make_pending(queue, ref, woken);
    }
    if (ref && (woken || site->traits & TRACE_PROCESS_SHARED))
        describe_call(self, record_at(ref), most, now);
    if (site->type == TRACE_FUTEX && ref && woken)
        ((struct trace_wake *)record_at(ref))->latest_link =
            queue->releases ? 0 : handoff_link(self, stack, now);
    if (site->type == TRACE_FUTEX && queue->waiters && now)
        blame_release(self, lock, (struct trace_cause){self->life.serial, stack}, 0, now);
    queue_close(lock);
    return woken ? now : 0;
}

static bool came_after(const struct trace_wake *wake, const struct pending_wait *wait)
{
    return (int32_t)(wake->latest_signal - wait->signals) > 0;
}

/* Takes one from the oldest pending wake that came after the wait began, or else from the oldest.
 */
static struct trace_wake *take_pending(struct trace_queue *queue, const struct pending_wait *wait)
{
    trace_ref *link = &queue->first_pending;
    while (*link && !came_after(record_at(*link), wait))
        link = &((struct trace_wake *)record_at(*link))->next_pending;
    if (!*link)
        link = &queue->first_pending;
    if (!*link)
        return NULL;
    struct trace_wake *wake = record_at(*link);
    if (--wake->pending == 0)
        *link = wake->next_pending;
    return wake;
}

/* A waiter took no recorded wake-up if it timed out or was cancelled, or if all of them are from
 * before it came: a call that was then under way can wake it too. Wake-ups never outnumber the
 * waiters that are left. */
struct trace_wake *wakes_consume(struct trace_queue *queue, const struct pending_wait *wait,
                                 bool served)
{
    if (queue->waiters == 0)
        queue->unsure = 0;
    bool signalled = served && queue->signals != wait->signals;
    if (!queue->wakeups || (!signalled && queue->wakeups <= queue->waiters))
        return NULL;
    queue->wakeups--;
    struct trace_wake *wake = take_pending(queue, wait);
    if (!(wake && wake->to_all) && queue->waiters > queue->wakeups)
        queue->unsure = 1;
    return signalled && wake && came_after(wake, wait) ? wake : NULL;
}

void wakeup_remember(struct recorder *self, const struct pending_wait *wait)
{
    const struct trace_wake *wake = wait->wake;
    self->waits.wakeup = (struct wakeup){
        .thread = self->life.serial,
        .stack = wait->facts.stack,
        .tag = LOAD_RELAXED(wait->lock->tag) & TRACE_TAG_IDENTITY,
        .wake = wait->wake,
        .to_all = wake && wake->to_all,
        .called_ns = wake ? wake->latest_ns : 0,
        .ended_ns = wait->ended_ns,
        .link = wake ? wake->latest_link : 0,
    };
}
