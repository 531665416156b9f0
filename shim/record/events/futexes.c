#include "shim/record/events/futexes.h"

#include <errno.h>

#include "common/wait_state.h"
#include "shim/platform/syscall.h"
#include "shim/record/store/private_memory.h"
#include "shim/record/waits/blame.h"
#include "shim/record/waits/handoffs.h"

enum {
    MOST_LIVE_FUTEXES = 2048,
    EVICTION_TRIES = 16,
    RECENT_NS = 100 * MILLISECOND_NS,
    RETRY_WITHIN_NS = 50000,
};

/* Nothing destroys a futex, so a new one takes the place of one that is out of use. */
static PER_TRACE struct {
    uint8_t latch;
    uint32_t hand;
    uint64_t *tags; /* MOST_LIVE_FUTEXES of them */
} live;

static bool is_live(uint64_t tag)
{
    const struct trace_lock *lock = lock_of_tag(tag);
    return tag && ((LOAD_RELAXED(lock->tag) ^ tag) & TRACE_TAG_IDENTITY) == 0 &&
           LOAD_RELAXED(lock->state) == TRACE_LIVE;
}

static bool is_in_use(uint64_t tag, uint64_t now)
{
    const struct trace_queue *queue = is_live(tag) ? queue_of(lock_of_tag(tag)) : NULL;
    return queue &&
           (LOAD_RELAXED(queue->waiters) || LOAD_RELAXED(queue->updated_ns) + RECENT_NS > now);
}

/* Returns the tag of a futex to retire, or 0. One that has a waiter is never retired. */
static uint64_t replace_unused(uint64_t tag, uint64_t now)
{
    if (!live.tags && !(live.tags = private_allocate(MOST_LIVE_FUTEXES * sizeof *live.tags)))
        return 0;
    uint64_t *place = NULL;
    for (int i = 0; i < EVICTION_TRIES && (!place || is_in_use(*place, now)); i++)
        place = &live.tags[live.hand++ % MOST_LIVE_FUTEXES];
    uint64_t old = *place;
    *place = tag;
    return is_live(old) && !is_in_use(old, UINT64_MAX) ? old : 0;
}

static void admit(struct recorder *self, const struct trace_lock *lock)
{
    if (!latch_take(&live.latch))
        return;
    uint64_t old = replace_unused(LOAD_RELAXED(lock->tag), recorder_now(self));
    latch_release(&live.latch);
    if (old && lock_of_tag(old) != lock)
        lock_destroyed(lock_of_tag(old));
}

static struct lock_facts describe_private(void *word)
{
    (void)word;
    return (struct lock_facts){0};
}

static struct lock_facts describe_shared(void *word)
{
    (void)word;
    return (struct lock_facts){.traits = TRACE_PROCESS_SHARED};
}

static struct trace_lock *identify(struct recorder *self, const struct futex_call *call)
{
    struct object object = {.address = (void *)((uintptr_t)call->word | TRACE_FUTEX_BIT),
                            .type = TRACE_FUTEX};
    struct trace_lock *lock = lock_find(self, &object);
    if (lock)
        return lock;
    lock = lock_first_used(self, &object, call->shared ? describe_shared : describe_private,
                           recorder_stack(self, call->caller));
    if (lock)
        admit(self, lock);
    return lock;
}

/* A thread made by a raw clone may share its creator's thread-local storage, and so its recorder.
 * It runs on another stack, so the kernel is asked only once for each page of stack. */
static bool owns_its_storage(struct caller caller)
{
    struct recorder *self = this_thread.recorder;
    uintptr_t page = (uintptr_t)caller.sp / PAGE_BYTES;
    bool cached = self && this_thread.generation == fork_generation();
    if (cached && self->waits.own_pages[page % OWN_PAGES] == page)
        return true;
    if (SYSCALL(SYS_gettid) != current_tid())
        return false;
    if (cached)
        self->waits.own_pages[page % OWN_PAGES] = page;
    return true;
}

/* A futex call during a recorded wait is part of that wait: GLib and libstdc++ make such calls. */
static struct recorder *enter(const struct futex_call *call)
{
    struct recorder *self = owns_its_storage(call->caller) ? recorder_enter() : NULL;
    if (!self || !wait_is_on(&self->activity->wait))
        return self;
    recorder_leave(self);
    return NULL;
}

static void finish_futex_wait(struct recorder *self, struct pending_wait *wait, int result)
{
    bool served = result == 0 || result == EAGAIN;
    struct trace_queue *queue = wait_leave(wait, served);
    if (!queue)
        return;
    wakeup_remember(self, wait);
    handoffs_charge(self, wait);
    if (!served)
        self->waits.wakeup.tag = 0;
    else if (queue->releases)
        wait->cause = blame_cause(queue, wait);
    wait_account(self, wait, served);
}

/* With the queue open: the evidence of what the word is used as. */
static void note_use(struct recorder *self, const struct pending_wait *wait,
                     const struct futex_call *call, struct trace_queue *queue)
{
    struct trace_lock *lock = wait->lock;
    const struct wakeup *wakeup = wakeup_of(self);
    if (FETCH_ADD_RELAXED(lock->tally.acquisitions, 1) == 0)
        lock->initial = call->value;
    else if (lock->initial != call->value)
        lock_mark(lock, TRACE_MANY_VALUES);
    if (wakeup_is_from(wakeup, lock) && queue->retries < INT32_MAX &&
        wait->facts.since_ns - wakeup->ended_ns < RETRY_WITHIN_NS)
        queue->retries++;
}

bool record_futex_wait(struct futex_wait *waiting, const struct futex_call *call)
{
    struct recorder *self = enter(call);
    if (!self)
        return false;
    struct trace_lock *lock = identify(self, call);
    if (!lock) {
        recorder_leave(self);
        return false;
    }
    waiting->wait = (struct pending_wait){
        .facts = {.kind = TRACE_WAIT_LOCK,
                  .blocking_mode = call->timed ? TRACE_TIMED : TRACE_FOREVER,
                  .stack = recorder_stack(self, call->caller)},
        .lock = lock,
        .idle = true,
    };
    struct trace_queue *queue = wait_enqueue(self, &waiting->wait);
    if (queue) {
        /* If it was retired just now, its record may be reused during the wait. */
        waiting->wait.queued = LOAD_RELAXED(lock->state) <= TRACE_DEAD;
        if (waiting->wait.queued)
            note_use(self, &waiting->wait, call, queue);
        queue_close(lock);
    }
    waiting->blocked.wait = &waiting->wait;
    waiting->blocked.finish = finish_futex_wait;
    wait_suspend(self, &waiting->blocked);
    return true;
}

/* A thread that was woken at a word and now wakes it has most likely held it as a lock. */
static void note_release(struct recorder *self, struct trace_lock *lock)
{
    struct wakeup *wakeup = wakeup_of(self);
    struct trace_queue *queue = wakeup_is_from(wakeup, lock) ? queue_open(lock) : NULL;
    if (!queue)
        return;
    wakeup->tag = 0;
    if (queue->releases < INT32_MAX)
        queue->releases++;
    queue_close(lock);
}

void record_futex_wake(const struct futex_call *call)
{
    struct recorder *self = trace_exists() ? enter(call) : NULL;
    if (!self)
        return;
    struct trace_lock *lock = identify(self, call);
    if (lock) {
        note_release(self, lock);
        wakes_note(self, lock, call->value, call->caller);
    }
    recorder_leave(self);
}
