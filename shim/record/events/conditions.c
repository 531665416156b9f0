/* A condition wait is a release, an idle wait and an acquisition. The time spent taking the mutex
 * again cannot be told from the rest, since glibc does it out of sight. */
#include "shim/record/events/conditions.h"

#include "shim/record/locks/misuse.h"
#include "shim/record/locks/observer.h"

struct condition_wait {
    struct pending_wait wait;
    const struct condition_request *request;
    struct trace_lock *released; /* the mutex, if its hold was ended */
};

static int block_on_condition(struct pending_wait *wait)
{
    const struct condition_request *request = ((struct condition_wait *)wait)->request;
    return request->block(request);
}

static void finish_condition_wait(struct recorder *self, struct pending_wait *wait, int result)
{
    const struct condition_wait *waiting = (struct condition_wait *)wait;
    const struct object *mutex = &waiting->request->mutex;
    wait_dequeue(self, wait, result == 0);
    struct trace_lock *lock =
        waiting->released && result != ENOTRECOVERABLE ? lock_find(self, mutex) : NULL;
    if (lock) {
        counter_add(self, lock, &(struct trace_tally){.acquisitions = 1});
        hold_begin(self, mutex, lock, TRACE_EXCLUSIVE, wait->facts.stack, NULL);
    }
}

static struct trace_lock *release_mutex(struct recorder *self,
                                        const struct condition_request *request, trace_ref stack)
{
    struct trace_lock *mutex = request->releases ? lock_find(self, &request->mutex) : NULL;
    struct trace_hold *hold = mutex ? holds_find(self, mutex) : NULL;
    if (!hold)
        return NULL;
    /* The relock is no later hold in a lightswitch's sense. */
    for (struct trace_hold *inner = hold + 1; inner < self->holds + self->depth; inner++)
        if (inner->under == (hold->tag & TRACE_TAG_IDENTITY))
            inner->under = 0;
    hold_end(self, &request->mutex, mutex, hold);
    dependency_note(self, mutex, TRACE_EXCLUSIVE, stack, TRACE_FOREVER | AS_RELOCK);
    return mutex;
}

static void enqueue(struct recorder *self, struct pending_wait *wait)
{
    struct trace_queue *queue = wait_enqueue(self, wait);
    if (!queue)
        return;
    trace_ref mutex = wait->facts.mutex;
    bool others_asleep = queue->waiters - 1 > queue->wakeups;
    bool two_mutexes = others_asleep && mutex && queue->mutex && queue->mutex != mutex;
    queue->mutex = mutex;
    queue_close(wait->lock);
    if (two_mutexes)
        misuse_note(self, TRACE_TWO_MUTEXES, wait->lock, wait->facts.stack);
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
        .released = release_mutex(self, request, stack),
    };
    waiting.wait.facts.mutex = waiting.released ? lock_ref(waiting.released) : 0;
    if (waiting.wait.lock) {
        FETCH_ADD_RELAXED(waiting.wait.lock->tally.acquisitions, 1);
        enqueue(self, &waiting.wait);
    }
    int result = wait_block(self, &waiting.wait, block_on_condition, finish_condition_wait);
    if (UNLIKELY(observer) && waiting.released && waiting.wait.generation == fork_generation())
        observer->after_relock(request->mutex.address, waiting.released, stack);
    return result;
}

void record_signal(const struct object *condition, describe_function *describe, bool to_all,
                   struct caller caller)
{
    /* With no trace, nobody in this process has waited yet. */
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (UNLIKELY(!self))
        return;
    struct trace_lock *lock = lock_find(self, condition);
    if (!lock)
        lock = lock_first_used(self, condition, describe, recorder_stack(self, caller));
    struct trace_queue *queue = lock ? queue_of(lock) : NULL;
    if (queue && LOAD_RELAXED(queue->waiters) > LOAD_RELAXED(queue->wakeups) &&
        (queue = queue_open(lock))) {
        if (queue->waiters > queue->wakeups)
            queue->wakeups = to_all ? queue->waiters : queue->wakeups + 1;
        queue->signals++;
        queue_close(lock);
    }
    recorder_leave(self);
}
