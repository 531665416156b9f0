/* A condition wait is a release, an idle wait and an acquisition. */
#include "shim/record/events/conditions.h"

#include <sys/param.h>

#include "shim/record/events/notifications.h"
#include "shim/record/locks/misuse.h"
#include "shim/record/locks/observer.h"
#include "shim/record/store/settings.h"
#include "shim/record/waits/relock.h"
#include "shim/record/waits/wakes.h"

/* A woken thread that waits again within this time, in the same hold, was woken in vain. */
enum { FUTILE_WITHIN_NS = 20000 };

struct condition_wait {
    struct pending_wait wait;
    const struct condition_request *request;
    struct trace_lock *released; /* the mutex, if its hold was ended */
    uint64_t long_held_ns;       /* that mutex's, at the start */
    uint64_t deadline_ns;        /* on the clock of the time limit */
    bool in_same_hold;           /* the mutex has been held since the thread's last wait ended */
};

static int block_on_condition(struct pending_wait *wait)
{
    const struct condition_request *request = ((struct condition_wait *)wait)->request;
    return request->block(request);
}

/* When the thread began to want the mutex again; 0 if that is unknown. */
static uint64_t ready_ns(const struct condition_wait *waiting, int result)
{
    const struct pending_wait *wait = &waiting->wait;
    if (result != ETIMEDOUT)
        return wait->wake ? wait->wake->latest_ns : 0;
    uint64_t now = clock_ns(waiting->request->limit.clock);
    uint64_t late_ns = now > waiting->deadline_ns ? now - waiting->deadline_ns : 0;
    return wait->ended_ns - MIN(late_ns, wait->ended_ns - wait->facts.since_ns);
}

static uint64_t measure_relock(const struct condition_wait *waiting, const struct trace_lock *mutex,
                               int result)
{
    const struct pending_wait *wait = &waiting->wait;
    if (mutex != waiting->released || relock_long_held_ns(mutex) <= waiting->long_held_ns)
        return 0;
    uint64_t from_ns = ready_ns(waiting, result);
    uint64_t held_ns = relock_long_held_ns(mutex) - waiting->long_held_ns;
    return from_ns
               ? MIN(relock_length(mutex, held_ns, from_ns), wait->ended_ns - wait->facts.since_ns)
               : 0;
}

static void finish_condition_wait(struct recorder *self, struct pending_wait *wait, int result)
{
    const struct condition_wait *waiting = (struct condition_wait *)wait;
    const struct object *object = &waiting->request->mutex;
    struct trace_lock *mutex =
        waiting->released && result != ENOTRECOVERABLE ? lock_find(self, object) : NULL;
    uint64_t now = wait->ended_ns;
    uint64_t relock_ns = 0;
    notification_received(self, wait);
    if (wait_leave(wait, result == 0)) {
        wakeup_remember(self, wait);
        relock_ns = mutex ? measure_relock(waiting, mutex, result) : 0;
        wait->ended_ns -= relock_ns;
        wait_account(self, wait, result == 0);
    }
    if (!mutex)
        return;
    if (relock_ns)
        relock_account(self, mutex, wait, relock_ns);
    counter_add(self, mutex, &(struct trace_tally){.acquisitions = 1});
    struct trace_hold *hold =
        hold_begin(self, object, mutex, TRACE_EXCLUSIVE, wait->facts.stack, NULL);
    /* The threads that one call woke take the mutex one after another. */
    const struct wakeup *wakeup = wakeup_of(self);
    if (wakeup && wakeup->wake && wakeup->to_all)
        relock_time_hold(hold, now);
}

static void release_mutex(struct recorder *self, struct condition_wait *waiting)
{
    const struct condition_request *request = waiting->request;
    struct trace_lock *mutex = request->releases ? lock_find(self, &request->mutex) : NULL;
    struct trace_hold *hold = mutex ? holds_find(self, mutex) : NULL;
    if (!hold)
        return;
    /* A semaphore taken under this hold and posted after the relock is not a lightswitch. */
    for (struct trace_hold *inner = hold + 1; inner < self->holds + self->depth; inner++)
        if (inner->under == (hold->tag & TRACE_TAG_IDENTITY))
            inner->under = 0;
    waiting->in_same_hold = hold->stack == self->waits.wakeup.stack;
    if (settings[OPTION_SCOPE].number == SCOPE_ALL)
        lock_mark(mutex, TRACE_CONDITION_MUTEX);
    hold_end(self, &request->mutex, mutex, hold);
    dependency_note(self, mutex, TRACE_EXCLUSIVE, waiting->wait.facts.stack,
                    TRACE_FOREVER | AS_RELOCK);
    waiting->released = mutex;
    waiting->long_held_ns = relock_long_held_ns(mutex);
    waiting->wait.facts.mutex = lock_ref(mutex);
}

/* With the queue open. */
static void count_if_futile(struct recorder *self, const struct condition_wait *waiting)
{
    struct wakeup *wakeup = wakeup_of(self);
    uint64_t now = waiting->wait.facts.since_ns;
    if (!waiting->in_same_hold || !wakeup_is_from(wakeup, waiting->wait.lock) || !wakeup->wake ||
        now - wakeup->ended_ns > FUTILE_WITHIN_NS || settings[OPTION_SCOPE].number != SCOPE_ALL)
        return;
    wakeup->wake->futile++;
    wakeup->wake->futile_ns += now - MIN(now, wakeup->called_ns);
    wakeup->wake = NULL;
}

static void enqueue(struct recorder *self, struct condition_wait *waiting)
{
    struct pending_wait *wait = &waiting->wait;
    struct trace_queue *queue = wait_enqueue(self, wait);
    if (!queue)
        return;
    count_if_futile(self, waiting);
    trace_ref mutex = wait->facts.mutex;
    bool others_asleep = queue->waiters - 1 > queue->wakeups;
    bool two_mutexes = others_asleep && mutex && queue->mutex && queue->mutex != mutex;
    STORE_RELEASE(queue->mutex, mutex);
    queue_close(wait->lock);
    if (two_mutexes)
        misuse_note(self, TRACE_TWO_MUTEXES, wait->lock, wait->facts.stack);
}

static uint64_t deadline_of(struct time_limit limit)
{
    return limit.until && limit.until->tv_sec >= 0
               ? (uint64_t)limit.until->tv_sec * SECOND_NS + (uint64_t)limit.until->tv_nsec
               : 0;
}

int record_condition_wait(const struct condition_request *request)
{
    struct recorder *self = recorder_enter();
    if (UNLIKELY(!self))
        return request->block(request);
    trace_ref stack = recorder_stack(self, request->caller);
    struct condition_wait waiting = {
        .wait = {.facts = {.kind = TRACE_WAIT_CONDITION,
                           .blocking_mode = request->limit.until ? TRACE_TIMED : TRACE_FOREVER,
                           .stack = stack},
                 .lock =
                     lock_identify(self, &request->condition, request->describe_condition, stack),
                 .idle = true},
        .request = request,
        .deadline_ns = deadline_of(request->limit),
    };
    release_mutex(self, &waiting);
    if (waiting.wait.lock) {
        FETCH_ADD_RELAXED(waiting.wait.lock->tally.acquisitions, 1);
        notification_await(self, waiting.wait.lock, stack, waiting.wait.facts.blocking_mode);
        enqueue(self, &waiting);
    }
    int result = wait_block(self, &waiting.wait, block_on_condition, finish_condition_wait);
    if (is_observed() && waiting.released && waiting.wait.generation == fork_generation())
        observer->after_relock(request->mutex.address, waiting.released, stack);
    return result;
}

void record_signal(const struct object *condition, describe_function *describe, bool to_all,
                   struct caller caller)
{
    /* A process without a trace has started no thread, so this can wake nobody that it knows. */
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (UNLIKELY(!self))
        return;
    struct trace_lock *lock = lock_find(self, condition);
    if (!lock)
        lock = lock_first_used(self, condition, describe, recorder_stack(self, caller));
    if (lock)
        notification_send(self, lock, caller);
    uint64_t now = lock ? wakes_note(self, lock, to_all ? WAKE_ALL : 1, caller) : 0;
    const struct trace_queue *queue = now ? queue_of(lock) : NULL;
    trace_ref mutex = queue ? LOAD_ACQUIRE(queue->mutex) : 0;
    if (mutex)
        relock_time_hold(holds_find(self, record_at(mutex)), now);
    recorder_leave(self);
}
