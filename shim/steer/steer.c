#include "shim/steer/steer.h"

#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "shim/platform/message.h"
#include "shim/platform/syscall.h"
#include "shim/record/locks/locks.h"
#include "shim/record/locks/observer.h"
#include "shim/steer/delay.h"
#include "shim/steer/rendezvous.h"

enum {
    LEADER_FACTOR = 3, /* it must outlast those who wait at their outermosts */
    PARTIAL_MATCH_DIVISOR = 16,
    QUEUEING_DIVISOR = 4, /* of the delay: how long writers get to queue */
};

static struct plan *plan;

static PER_TRACE struct {
    struct delay_history outermost, similar, identical;
} histories[PLAN_MOST_PARTICIPANTS];

static bool is_sound(const struct plan *mapped, size_t size)
{
    bool sound = mapped->magic == PLAN_MAGIC &&
                 mapped->participant_count <= PLAN_MOST_PARTICIPANTS &&
                 size == plan_size(mapped->participant_count);
    for (uint32_t i = 0; sound && i < mapped->participant_count; i++)
        sound = mapped->participants[i].next < mapped->participant_count;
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

static void note_progress(struct plan_participant *participant, enum plan_progress progress)
{
    for (uint32_t old = LOAD_RELAXED(participant->progress);
         old < progress;) /* relaxed: it publishes nothing */
        if (__atomic_compare_exchange_n(&participant->progress, &old, progress, false,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED))
            break;
}

/* Sets the thread's participant. Among equals, it takes the one that its thread had in the
 * recording. */
static enum match choose_participant(struct paused_thread *paused)
{
    const struct candidate *candidate = &paused->candidate;
    enum match best = NO_MATCH;
    for (uint32_t i = 0; i < plan->participant_count; i++) {
        enum match match = participant_match(&plan->participants[i], candidate, NULL);
        bool own = plan->participants[i].thread == candidate->recorder->life.serial;
        if (match > best || (match == best && own)) {
            best = match;
            paused->participant = i;
        }
    }
    return best;
}

static struct delay delay_in_place(uint32_t participant, enum match match)
{
    if (match == PARTIAL_MATCH)
        return delay_begin(&histories[participant].similar,
                           plan->delay_ns /
                               (plan->delays_partial_matches ? 1 : PARTIAL_MATCH_DIVISOR));
    return delay_begin(&histories[participant].identical,
                       plan->delay_ns * (participant == plan->leader ? LEADER_FACTOR : 1));
}

static void wait_in_place(struct paused_thread *paused, enum match match)
{
    note_progress(&plan->participants[paused->participant], PLAN_IN_PLACE);
    if (!rendezvous_enter(plan, paused))
        return;
    struct delay delay = delay_in_place(paused->participant, match);
    while (LOAD_RELAXED(paused->resume) == RESUME_NOT_YET &&
           delay_continue(&delay, paused->candidate.recorder))
        continue;
    rendezvous_leave(paused); /* its latch makes the resume final */
    uint64_t queued_ns = clock_ns(CLOCK_MONOTONIC) + plan->delay_ns / QUEUEING_DIVISOR;
    while (paused->resume == RESUME_LATER && clock_ns(CLOCK_MONOTONIC) < queued_ns)
        delay_nap();
}

static bool may_enter(uint32_t participant)
{
    uint32_t before = (participant + plan->participant_count - 1) % plan->participant_count;
    return participant == plan->leader || rendezvous_has(&plan->participants[before]);
}

/* A participant whose outermost this is, unless it is also that of one whose turn has come. */
static uint32_t barred_participant(const struct candidate *candidate)
{
    uint32_t barred = PLAN_MOST_PARTICIPANTS;
    for (uint32_t i = 0; i < plan->participant_count; i++) {
        const struct plan_participant *participant = &plan->participants[i];
        if (participant->only_queues ||
            (!plan->any_thread && participant->thread != candidate->recorder->life.serial) ||
            plan_match(&participant->outermost, &candidate->call) == NO_MATCH)
            continue;
        if (may_enter(i))
            return PLAN_MOST_PARTICIPANTS;
        barred = i;
    }
    return barred;
}

/* Another thread may have to pass through this one's locks on the way to its own place. */
static void wait_at_outermost(const struct candidate *candidate)
{
    uint32_t participant = barred_participant(candidate);
    if (participant == PLAN_MOST_PARTICIPANTS)
        return;
    struct delay delay = delay_begin(&histories[participant].outermost, plan->delay_ns);
    while (delay_continue(&delay, candidate->recorder) &&
           barred_participant(candidate) != PLAN_MOST_PARTICIPANTS)
        continue;
}

static void steer_request(struct recorder *self, const struct trace_lock *lock, trace_ref stack,
                          enum trace_mode mode, enum trace_blocking_mode blocking_mode)
{
    struct paused_thread paused = {0};
    candidate_describe(&paused.candidate, self, lock, stack, mode);
    for (uint32_t i = 0; i < plan->participant_count; i++)
        if (plan_match(&plan->participants[i].hold, &paused.candidate.call) != NO_MATCH)
            note_progress(&plan->participants[i], PLAN_ASKED_FOR_HOLD);
    if (blocking_mode == TRACE_TIMED) /* the delay would come out of its time */
        return;
    enum match match = blocking_mode == TRACE_FOREVER ? choose_participant(&paused) : NO_MATCH;
    if (match != NO_MATCH)
        wait_in_place(&paused, match);
    else if (plan->leader != PLAN_NO_LEADER)
        wait_at_outermost(&paused.candidate);
}

static bool is_planned_relock(const struct trace_lock *lock, trace_ref stack)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return false;
    struct candidate candidate;
    candidate_describe(&candidate, self, lock, stack, TRACE_EXCLUSIVE);
    bool planned = false;
    for (uint32_t i = 0; i < plan->participant_count && !planned; i++)
        planned = plan->participants[i].relock &&
                  participant_match(&plan->participants[i], &candidate, NULL) != NO_MATCH;
    recorder_leave(self);
    return planned;
}

/* The relock happens out of sight. But letting go of the mutex before the program has done anything
 * under it, and asking for it again, is the same as having been slow to take it. */
static void steer_relock(void *mutex, const struct trace_lock *lock, trace_ref stack)
{
    /* A robust mutex could come back with news that the wait has no way left to return. */
    if (!(lock_site(lock)->traits & TRACE_ROBUST) && is_planned_relock(lock, stack) &&
        pthread_mutex_unlock(mutex) == 0)
        pthread_mutex_lock(mutex);
}

static void steer_acquired(void)
{
}

static void steer_released(const void *object)
{
    (void)object;
}

void steer_start(const struct option_value *path)
{
    static const struct request_observer steering = {steer_request, steer_acquired, steer_released,
                                                     steer_relock};
    static char name[PATH_MAX];
    memcpy(name, path->path, path->path_length < sizeof name ? path->path_length : sizeof name - 1);
    plan = map_plan(name);
    if (plan)
        observer = &steering;
    else
        message("warning: not steering: ", name, " is not a plan of `lockscope confirm`", NULL);
}
