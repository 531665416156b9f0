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
#include "shim/steer/stage.h"

enum {
    LEADER_FACTOR = 3, /* it must outlast those who wait at their entrances */
    TIMID_DIVISOR = 16,
    QUEUEING_DIVISOR = 4, /* of the delay: how long writers get to queue */
};

static struct plan *plan;

static PER_TRACE struct {
    struct delay_history entrance, similar, identical;
} histories[PLAN_MOST_ROLES];

static bool is_sound(const struct plan *mapped, size_t size)
{
    bool sound = mapped->magic == PLAN_MAGIC && mapped->role_count <= PLAN_MOST_ROLES &&
                 size == plan_size(mapped->role_count);
    for (uint32_t i = 0; sound && i < mapped->role_count; i++)
        sound = mapped->roles[i].next < mapped->role_count;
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

static void note_progress(struct plan_role *role, enum plan_progress progress)
{
    for (uint32_t old = LOAD_RELAXED(role->progress);
         old < progress;) /* relaxed: it publishes nothing */
        if (__atomic_compare_exchange_n(&role->progress, &old, progress, false, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED))
            break;
}

/* Sets the actor's role. Among equals, it takes the one that its thread had in the recording. */
static enum likeness choose_role(struct actor *actor)
{
    const struct candidate *candidate = &actor->candidate;
    enum likeness best = UNLIKE;
    for (uint32_t i = 0; i < plan->role_count; i++) {
        enum likeness likeness = role_likeness(&plan->roles[i], candidate, NULL);
        bool own = plan->roles[i].thread == candidate->recorder->life.serial;
        if (likeness > best || (likeness == best && own)) {
            best = likeness;
            actor->role = i;
        }
    }
    return best;
}

static struct delay delay_in_place(uint32_t role, enum likeness likeness)
{
    if (likeness == SIMILAR)
        return delay_begin(&histories[role].similar,
                           plan->delay_ns / (plan->bold ? 1 : TIMID_DIVISOR));
    return delay_begin(&histories[role].identical,
                       plan->delay_ns * (role == plan->leader ? LEADER_FACTOR : 1));
}

static void wait_in_place(struct actor *actor, enum likeness likeness)
{
    note_progress(&plan->roles[actor->role], PLAN_IN_PLACE);
    if (!stage_enter(plan, actor))
        return;
    struct delay delay = delay_in_place(actor->role, likeness);
    while (LOAD_RELAXED(actor->cue) == CUE_NONE &&
           delay_continue(&delay, actor->candidate.recorder))
        continue;
    stage_leave(actor); /* its latch makes the cue final */
    uint64_t queued_ns = clock_ns(CLOCK_MONOTONIC) + plan->delay_ns / QUEUEING_DIVISOR;
    while (actor->cue == CUE_LATER && clock_ns(CLOCK_MONOTONIC) < queued_ns)
        delay_nap();
}

static bool may_enter(uint32_t role)
{
    uint32_t before = (role + plan->role_count - 1) % plan->role_count;
    return role == plan->leader || stage_has(&plan->roles[before]);
}

/* A role whose entrance this is, unless it is also that of one whose turn has come. */
static uint32_t barred_role(const struct candidate *candidate)
{
    uint32_t barred = PLAN_MOST_ROLES;
    for (uint32_t i = 0; i < plan->role_count; i++) {
        const struct plan_role *role = &plan->roles[i];
        if (role->only_queues ||
            (!plan->any_thread && role->thread != candidate->recorder->life.serial) ||
            plan_likeness(&role->entrance, &candidate->call) == UNLIKE)
            continue;
        if (may_enter(i))
            return PLAN_MOST_ROLES;
        barred = i;
    }
    return barred;
}

/* Another thread may have to pass through this one's locks on the way to its own place. */
static void wait_at_entrance(const struct candidate *candidate)
{
    uint32_t role = barred_role(candidate);
    if (role == PLAN_MOST_ROLES)
        return;
    struct delay delay = delay_begin(&histories[role].entrance, plan->delay_ns);
    while (delay_continue(&delay, candidate->recorder) && barred_role(candidate) != PLAN_MOST_ROLES)
        continue;
}

static void steer_request(struct recorder *self, const struct trace_lock *lock, trace_ref stack,
                          enum trace_mode mode, enum trace_blocking_mode blocking_mode)
{
    struct actor actor = {0};
    candidate_describe(&actor.candidate, self, lock, stack, mode);
    for (uint32_t i = 0; i < plan->role_count; i++)
        if (plan_likeness(&plan->roles[i].hold, &actor.candidate.call) != UNLIKE)
            note_progress(&plan->roles[i], PLAN_ASKED_FOR_HOLD);
    if (blocking_mode == TRACE_TIMED) /* the delay would come out of its time */
        return;
    enum likeness likeness = blocking_mode == TRACE_FOREVER ? choose_role(&actor) : UNLIKE;
    if (likeness != UNLIKE)
        wait_in_place(&actor, likeness);
    else if (plan->leader != PLAN_NO_LEADER)
        wait_at_entrance(&actor.candidate);
}

static bool is_planned_relock(const struct trace_lock *lock, trace_ref stack)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return false;
    struct candidate candidate;
    candidate_describe(&candidate, self, lock, stack, TRACE_EXCLUSIVE);
    bool planned = false;
    for (uint32_t i = 0; i < plan->role_count && !planned; i++)
        planned =
            plan->roles[i].relock && role_likeness(&plan->roles[i], &candidate, NULL) != UNLIKE;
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
