#include "shim/steer/steer.h"

#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "shim/platform/message.h"
#include "shim/platform/syscall.h"
#include "shim/record/locks/holds.h"
#include "shim/record/locks/observer.h"
#include "shim/steer/delay.h"
#include "shim/steer/pause.h"

enum { CYCLE_LOCKS = 61 };

static struct plan *plan;

/* The addresses of locks that planned calls have asked for lately, by hash. Relaxed: a hint. */
static PER_TRACE uintptr_t cycle_locks[CYCLE_LOCKS];
static PER_TRACE bool signal_was_sent;

static bool is_sound(const struct plan *mapped, size_t size)
{
    bool sound = mapped->magic == PLAN_MAGIC &&
                 mapped->participant_count <= PLAN_MOST_PARTICIPANTS &&
                 size == plan_size(mapped->participant_count);
    for (uint32_t i = 0; sound && i < mapped->participant_count; i++)
        sound = mapped->participants[i].next < mapped->participant_count ||
                mapped->participants[i].next == PLAN_NOBODY;
    return sound;
}

static struct plan *map_plan(const char *path)
{
    long fd = SYSCALL(SYS_openat, AT_FDCWD, path, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (fd < 0)
        return NULL;
    struct stat status = {0};
    long memory = -1;
    if (SYSCALL(SYS_fstat, fd, &status) == 0 && S_ISREG(status.st_mode) &&
        (size_t)status.st_size >= plan_size(1))
        memory = SYSCALL(SYS_mmap, NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    SYSCALL(SYS_close, fd);
    if (memory < 0)
        return NULL;
    if (is_sound((struct plan *)memory, (size_t)status.st_size))
        return (struct plan *)memory;
    SYSCALL(SYS_munmap, memory, status.st_size);
    return NULL;
}

static void note_request(const struct candidate *candidate)
{
    uintptr_t address = candidate->lock->address;
    for (uint32_t i = 0; i < plan->participant_count; i++) {
        struct plan_participant *participant = &plan->participants[i];
        if (!participant->has_hold || plan_match(&participant->hold, &candidate->call) == NO_MATCH)
            continue;
        note_progress(participant, PLAN_ASKED_FOR_HOLD);
        STORE_RELAXED(cycle_locks[address % CYCLE_LOCKS], address);
    }
}

static void steer_request(struct recorder *self, const struct trace_lock *lock, trace_ref stack,
                          enum trace_mode mode, enum trace_blocking_mode blocking_mode)
{
    struct paused_thread paused = {0};
    candidate_before_request(&paused.candidate, self, lock, stack, mode);
    note_request(&paused.candidate);
    if (blocking_mode == TRACE_TIMED) /* the delay would come out of its time */
        return;
    if (!pause_in_place(plan, &paused) && plan->leader != PLAN_NOBODY)
        pause_before_outermost(plan, &paused.candidate);
}

/* Sends the signal once in a process, and only if its handler would run here and now. */
static void interrupt_with(int signal)
{
    struct sigaction action;
    sigset_t blocked;
    int saved_errno = errno;
    if (sigaction(signal, NULL, &action) == 0 && action.sa_handler != SIG_DFL &&
        action.sa_handler != SIG_IGN && pthread_sigmask(SIG_BLOCK, NULL, &blocked) == 0 &&
        !sigismember(&blocked, signal) &&
        !__atomic_exchange_n(&signal_was_sent, true, __ATOMIC_RELAXED))
        raise(signal);
    errno = saved_errno;
}

static void steer_acquired(void)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return;
    struct paused_thread paused = {0};
    if (self->depth > 0 && !hold_is_stale(&self->holds[self->depth - 1])) {
        candidate_at_hold(&paused.candidate, self, &self->holds[self->depth - 1], PLAN_AFTER_HOLD);
        pause_in_place(plan, &paused);
    }
    recorder_leave(self);
    if (paused.resume != RESUME_NOT_YET && plan->participants[paused.participant].signal)
        interrupt_with((int)plan->participants[paused.participant].signal);
}

static void steer_release(struct recorder *self, const struct trace_hold *hold)
{
    struct paused_thread paused = {0};
    candidate_at_hold(&paused.candidate, self, hold, PLAN_BEFORE_RELEASE);
    pause_in_place(plan, &paused);
}

static void steer_released(const void *object)
{
    struct recorder *self = plan->delays_after_unlock && trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return;
    uintptr_t address = (uintptr_t)object;
    pause_after_unlock(plan, self, LOAD_RELAXED(cycle_locks[address % CYCLE_LOCKS]) == address);
    recorder_leave(self);
}

static void steer_fork(void)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return;
    pause_in_place(
        plan, &(struct paused_thread){.candidate = {.recorder = self, .point = PLAN_BEFORE_FORK}});
    recorder_leave(self);
}

static bool is_planned_relock(const struct trace_lock *lock, trace_ref stack)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return false;
    struct candidate candidate;
    candidate_before_request(&candidate, self, lock, stack, TRACE_EXCLUSIVE);
    bool planned = false;
    for (uint32_t i = 0; i < plan->participant_count && !planned; i++)
        planned = plan->participants[i].relock &&
                  participant_match(&plan->participants[i], &candidate, NULL) != NO_MATCH;
    recorder_leave(self);
    return planned;
}

/* glibc's relock cannot be intercepted. But unlocking the mutex before the program has done
 * anything under it, and locking it again, is the same as having been slow to take it. */
static void steer_relock(void *mutex, const struct trace_lock *lock, trace_ref stack)
{
    /* Locking a robust mutex could give EOWNERDEAD, which the finished wait could not return. */
    if (!(lock_site(lock)->traits & TRACE_ROBUST) && is_planned_relock(lock, stack) &&
        pthread_mutex_unlock(mutex) == 0)
        pthread_mutex_lock(mutex);
    else
        steer_acquired();
}

static bool plan_has_fork(void)
{
    for (uint32_t i = 0; i < plan->participant_count; i++)
        if (plan->participants[i].point == PLAN_BEFORE_FORK)
            return true;
    return false;
}

void steer_start(const struct option_value *path)
{
    static const struct request_observer steering = {steer_request, steer_acquired, steer_release,
                                                     steer_released, steer_relock};
    static char name[PATH_MAX];
    memcpy(name, path->path, path->path_length < sizeof name ? path->path_length : sizeof name - 1);
    plan = map_plan(name);
    if (!plan) {
        message("warning: not steering: ", name, " is not a plan of `lockscope confirm`", NULL);
        return;
    }
    if (plan_has_fork())
        pthread_atfork(steer_fork, NULL, NULL);
    STORE_RELEASE(observer, &steering);
}
