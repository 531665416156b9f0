#include "analysis/detect/hang/thread_wait.h"

#include <string.h>

#include "analysis/symbols/wait_frames.h"

enum wait_kind wait_kind_at(const struct lock *lock)
{
    static const enum wait_kind kinds[TRACE_TYPES] = {
        [TRACE_MUTEX] = WAIT_MUTEX,         [TRACE_RWLOCK] = WAIT_RWLOCK,
        [TRACE_SEMAPHORE] = WAIT_SEMAPHORE, [TRACE_BARRIER] = WAIT_BARRIER,
        [TRACE_SPINLOCK] = WAIT_MUTEX,      [TRACE_CONDITION] = WAIT_CONDITION,
        [TRACE_ONCE] = WAIT_ONCE,           [TRACE_FUTEX] = WAIT_FUTEX,
        [TRACE_STREAM] = WAIT_STREAM,       [TRACE_LOADER] = WAIT_LOADER,
        [TRACE_FILE] = WAIT_FILE_LOCK,      [TRACE_PIPE] = WAIT_PIPE_READ,
    };
    bool is_futex_lock =
        lock->type == TRACE_FUTEX && lock_is_held_kind(lock) && !lock->role_guessed;
    return is_futex_lock ? WAIT_FUTEX_LOCK : kinds[lock->type];
}

const struct thread_now *thread_now(const struct thread *thread)
{
    bool outdated = thread->state == TRACE_ENDED && thread->model->state != PROCESS_RUNNING;
    return outdated ? NULL : thread->now;
}

bool thread_is_alive(const struct thread *thread)
{
    if (thread->state != TRACE_ENDED)
        return thread->state != TRACE_MERGED_THREAD;
    const struct thread_now *now = thread_now(thread);
    return thread->wait || thread->hold_count > thread->held_at_end || (now && now->call);
}

bool only_sleeps(const struct thread_now *now)
{
    return now->call && (strstr(now->call, "sleep") || strcmp(now->call, "pause") == 0 ||
                         strcmp(now->call, "restart_syscall") == 0);
}

bool thread_is_timer(const struct thread *thread)
{
    const struct thread_now *now = thread_now(thread);
    return now && !thread->model->from_core && now->waited_ns < SETTLED_NS &&
           (now->state == NOW_SLEEPING || now->timed);
}

/* A program may shut down between the last look and its end. A wait that its trace records, but no
 * longer shows, is then over. */
static bool has_ended_since(const struct thread *thread, const struct thread_now *now)
{
    const struct lock *lock = now->lock;
    return thread->model->state != PROCESS_RUNNING && !thread->unrecorded && lock &&
           lock->waiting && !lock->sampled && lock->type != TRACE_FUTEX &&
           now->kind == wait_kind_at(lock);
}

static struct thread_wait wait_in_look(const struct thread *thread, const struct thread_now *now)
{
    return (struct thread_wait){
        .kind = now->kind,
        .mode = now->mode,
        .lock = now->lock,
        .mutex = now->mutex,
        .stack = now->stack,
        .waited_ns = now->waited_ns,
        .timed = now->timed,
        .ending = !now->unmoved || now->stopped || has_ended_since(thread, now),
        .settled = now->unmoved && (thread->model->from_core || now->waited_ns >= SETTLED_NS),
        .seen = now,
    };
}

static struct thread_wait wait_in_trace(const struct wait *wait)
{
    return (struct thread_wait){
        .kind = wait->lock ? wait_kind_at(wait->lock) : WAIT_JOIN,
        .mode = wait->mode,
        .lock = wait->lock,
        .mutex = wait->mutex,
        .stack = wait->stack,
        .waited_ns = wait->wait_ns,
        .timed = wait->blocking_mode != TRACE_FOREVER,
        .ending = wait->cancelled,
        .settled = wait->wait_ns >= SETTLED_NS,
    };
}

/* The trace comes first, since it also knows the waits that spin or use a replaced algorithm. */
struct thread_wait thread_wait_of(const struct thread *thread)
{
    const struct thread_now *now = thread_now(thread);
    bool seen_blocked = now && now->kind != WAIT_OUTSIDE;
    if (!thread->wait)
        return seen_blocked ? wait_in_look(thread, now) : (struct thread_wait){0};

    struct thread_wait wait = wait_in_trace(thread->wait);
    const struct thread_now *seen = seen_blocked && now->unmoved ? now : NULL;
    /* What a futex is for shows in its callers, and to a look also in its value. */
    if (wait.lock && wait.lock->type == TRACE_FUTEX && (seen || wait.settled)) {
        enum wait_kind kind = seen ? seen->kind : wait_kind_from_frames(wait.stack, &wait.mode);
        wait.kind = wait_kinds[kind].prompt ? kind : wait.kind;
    }
    if (!seen)
        return wait;
    wait.relocking = wait.mutex && seen->lock == wait.mutex;
    if (wait.relocking)
        wait.waited_ns = seen->waited_ns;
    if (wait.relocking || wait.kind == seen->kind || (seen->lock && seen->lock == wait.lock))
        wait.seen = seen;
    return wait;
}

bool wake_up_is_pending(const struct lock *lock)
{
    if (lock->type == TRACE_SEMAPHORE)
        return lock->initial + lock->posts != lock->acquisitions;
    return lock->type == TRACE_CONDITION && (!lock->waiting || lock->waiting->wakeups > 0);
}

bool lock_is_shared(const struct lock *lock)
{
    return lock->site->traits & TRACE_PROCESS_SHARED || lock->type == TRACE_FILE ||
           lock->type == TRACE_PIPE;
}

bool stack_is_in_handler(const struct stack *stack)
{
    bool found = stack->flags & TRACE_STACK_SIGNAL;
    for (size_t i = 0; i < stack->depth; i++)
        found |= stack->addresses[i].signal;
    return found;
}
