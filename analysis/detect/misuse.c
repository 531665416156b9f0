/* Calls that POSIX forbids or leaves undefined. The recorder saw each; this only words them. */
#include "analysis/detect/detectors.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

static const struct {
    const char *before, *after; /* around the lock's name */
    const char *remark, *other_remark, *advice;
} wordings[] = {
    [TRACE_UNLOCK_NOT_OWNER] = {"unlocked", ", which it did not hold", "unlocks it here", "held it",
                                "Unlock it in the thread that locked it. To hand something over to "
                                "another thread, use a semaphore or a condition."},
    [TRACE_UNLOCK_FREE] = {"unlocked", ", which nobody held", "unlocks it here", "held it",
                           "Look for a path that unlocks twice, or that unlocks after a failed "
                           "try: with other timing it would release another thread's hold."},
    [TRACE_DESTROY_HELD] = {"destroyed", " while it was held", "destroys it here", "held it",
                            "Unlock it first, and destroy it only once no other thread can reach "
                            "it."},
    [TRACE_EXIT_HOLDING] = {"ended while holding", "", "ended without releasing it", NULL,
                            "Release it on every way out of the thread, early returns and "
                            "cancellation (pthread_cleanup_push) included."},
    [TRACE_TWO_MUTEXES] = {"waited on", " with one mutex while another waiter was using a second",
                           "waits here", "was waiting with another mutex",
                           "Guard the condition's predicate with one mutex, or give each mutex a "
                           "condition of its own."},
    [TRACE_RELOCK_REFUSED] = {"asked for", ", which it already held, and was refused with EDEADLK",
                              "asks for it again here", "took it",
                              "Take it once on this path. A caller that ignores the error will "
                              "unlock it too early."},
    [TRACE_DESTROY_AWAITED] = {"destroyed", " while a thread was waiting on it", "destroys it here",
                               "was waiting on it",
                               "Wake the waiters with a broadcast first, or join them: glibc's "
                               "destroy blocks until they have left."},
};

static void add_steps(struct finding *finding, const struct misuse *misuse)
{
    struct use use = {.lock = misuse->lock, .stack = misuse->stack};
    struct step step = {.thread = misuse->thread, .remark = wordings[misuse->kind].remark};
    *(misuse->kind == TRACE_EXIT_HOLDING ? &step.holds : &step.wants) = use;
    APPEND(finding->steps, finding->step_count) = step;

    if (!misuse->other_stack || !misuse->other_stack->depth)
        return;
    use.stack = misuse->other_stack;
    step = (struct step){.thread = misuse->other_thread,
                         .remark = wordings[misuse->kind].other_remark};
    *(misuse->lock->type == TRACE_CONDITION ? &step.wants : &step.holds) = use;
    APPEND(finding->steps, finding->step_count) = step;
}

void detect_misuse(struct detection *detection)
{
    for (size_t i = 0; i < detection->model->misuse_count; i++) {
        const struct misuse *misuse = &detection->model->misuses[i];
        const char *who = misuse->thread ? thread_phrase(detection, misuse->thread) : "a thread";
        struct finding finding = {
            .kind = FINDING_MISUSE,
            .summary = phrase(detection, "%s %s %s%s.", capitalized(detection, who),
                              wordings[misuse->kind].before, lock_name(misuse->lock),
                              wordings[misuse->kind].after),
            .advice = wordings[misuse->kind].advice,
            .count = misuse->count,
        };
        finding_add_lock(&finding, misuse->lock);
        add_steps(&finding, misuse);
        struct identity kind = identity_with_number((struct identity){0}, misuse->kind);
        submit(detection, &finding, identity_with_stack(kind, misuse->stack));
    }
}
