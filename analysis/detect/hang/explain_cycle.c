/* The steps and words of a cycle, or of a wait for a releaser that is gone. */
#include "analysis/base/units.h"
#include "analysis/detect/hang/cycles.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

/* The next thread of the cycle, and in `*held` the edge from an object on the way there or NULL. */
static const struct wait_node *next_thread(const struct wait_node *thread,
                                           const struct wait_edge **held)
{
    const struct wait_node *node = thread->cause->to;
    *held = node->type == NODE_OBJECT ? node->cause : NULL;
    while (node->type != NODE_THREAD)
        node = node->cause->to;
    return node;
}

/* What a cycle's summary, reason and advice are made from. */
struct cycle {
    const struct wait_node *first, *last;
    const struct wait_edge *doubtful; /* from an object that somebody else might release */
    const char *advice;
    bool through_process; /* some of its threads were left out */
    bool in_handler;
};

static void add_cycle_step(struct detection *detection, struct finding *finding,
                           struct cycle *cycle, const struct wait_node *thread,
                           const struct wait_edge *held)
{
    const struct wait_node *target = thread->cause->to;
    bool queued = target->type == NODE_THREAD;
    struct step *step =
        add_thread_step(detection, finding, thread, held, queued ? thread->object : target);
    const char *advice = wait_kinds[thread->wait.kind].advice;
    if (queued) {
        step->remark =
            phrase(detection, "queued behind %s", name_thread(detection, target->thread));
        advice = "A waiting writer stops new readers here: take read locks in one order too, and "
                 "never twice.";
    } else if (target->cause->hold && thread->wait.lock == target->lock &&
               target->kind == WAIT_SEMAPHORE) {
        advice = NULL;
    }
    /* The wait to speak of is the first unsure one, unless a later one looks less like idleness. */
    bool stands_out = !queued && step->unsure &&
                      (!cycle->doubtful || wait_kinds[cycle->doubtful->from->kind].idle >
                                               wait_kinds[target->kind].idle);
    if (stands_out)
        cycle->doubtful = target->cause;
    /* The loader's and an initializer's locks are not the program's to release before a join. */
    bool is_implicit = !queued && wait_kinds[target->kind].owned && !cycle->doubtful;
    if (advice &&
        (!cycle->advice || stands_out || (is_implicit && target->kind == thread->wait.kind)))
        cycle->advice = advice;
    cycle->through_process |= !queued && target->cause->to->worst != STUCK;
    cycle->in_handler |= stack_is_in_handler(thread->wait.stack);
    cycle->last = thread;
}

static struct cycle add_cycle_steps(struct detection *detection, struct finding *finding,
                                    const struct wait_node *first)
{
    struct cycle cycle = {.first = first};
    const struct wait_edge *held;
    const struct wait_node *thread = first;
    while ((thread = next_thread(thread, &held)) != first)
        continue;
    do
        add_cycle_step(detection, finding, &cycle, thread, held);
    while ((thread = next_thread(thread, &held)) != first);
    for (size_t i = 0; i < finding->step_count; i++)
        finding->steps[i].waits_for = &finding->steps[(i + 1) % finding->step_count];
    return cycle;
}

static void explain_self_deadlock(struct detection *detection, struct finding *finding,
                                  const struct cycle *cycle)
{
    const struct step *step = &finding->steps[0];
    const struct wait_node *object = cycle->first->cause->to;
    const char *thread = capitalized(detection, name_thread(detection, cycle->first->thread));
    const char *name = name_object(detection, object);
    if (!step->holds.lock) {
        finding->summary =
            phrase(detection, "%s is %s %s, and no other thread is known to act on it.", thread,
                   wait_kinds[object->kind].action, name);
    } else if (step->holds.mode == TRACE_READ) {
        finding->summary = phrase(
            detection, "%s waits to write %s, which it still holds for reading.", thread, name);
        finding->advice = "Release the read lock first and check the data again, or take the write "
                          "lock from the start.";
    } else {
        finding->summary = phrase(detection, "%s waits%s for %s, which it holds itself.", thread,
                                  cycle->in_handler ? " in a signal handler" : "", name);
        if (!cycle->advice)
            finding->advice = "Look for a path that misses the release, or split the inner "
                              "function into one that locks and one that expects the lock.";
    }
}

/* For an object whose only known releasers are stuck or gone. */
static const char *doubt_about(struct detection *detection, const struct wait_edge *edge)
{
    const struct wait_node *object = edge->from;
    const char *name = name_object(detection, object);
    if (object->kind == WAIT_SEMAPHORE && edge->hold)
        return outside_poster_doubt(object->model->wakers);
    if (edge->waker)
        return phrase(
            detection,
            "%s has woken %s before, at %s%s%s. A thread that never has could still do so.",
            capitalized(detection, name_releaser(detection, edge)), name,
            place_phrase(detection, edge->waker->stack),
            thread_is_alive(edge->releaser) ? "" : ", and has exited",
            object->lock->last_wake_unheard && object->kind == WAIT_CONDITION
                ? "; the last signal found no waiter"
                : "");
    if (object->seen && object->seen->interrupted)
        return "A signal keeps interrupting the wait, and its handler could still jump out of it.";
    if (edge->seen && edge->seen->state == RELEASER_NOT_FORKED)
        return edge->seen->tid
                   ? "The thread that called fork() may hold it, and could still release it."
                   : "The lock does not name its holder, so that was inferred.";
    if (wait_kinds[object->kind].interruptible)
        return "A signal that the process catches could still interrupt the wait.";
    if (wait_kinds[object->kind].owned && !edge->to)
        return "The holder may instead be alive in another PID namespace.";
    if (wait_kinds[object->kind].owned)
        return phrase(detection, "Who holds %s was inferred, and is not certain.", name);
    if (object->kind == WAIT_BARRIER && !thread_is_alive(edge->releaser))
        return phrase(detection, "%s has exited. Another thread could still come to %s instead.",
                      capitalized(detection, name_releaser(detection, edge)), name);
    return phrase(detection, "Another thread could still end the wait on %s.", name);
}

static void describe_cycle(struct detection *detection, struct finding *finding,
                           const struct wait_node *root)
{
    const struct wait_node *first = first_thread(root);
    detection->model = first->model;
    struct cycle cycle = add_cycle_steps(detection, finding, first);
    finding->advice = cycle.advice ? cycle.advice
                                   : "Take these locks in the same order everywhere, or try the "
                                     "inner one and back off.";
    if (finding->step_count == 1)
        explain_self_deadlock(detection, finding, &cycle);
    else if (finding->step_count > 2)
        finding->summary =
            phrase(detection, "%zu threads wait for each other in a cycle.", finding->step_count);
    else if (cycle.last->model == first->model)
        finding->summary = phrase(detection, "Threads %u and %u wait for each other.",
                                  first->thread->serial, cycle.last->thread->serial);
    else
        finding->summary = phrase(detection, "Processes %u and %u wait for each other.",
                                  first->model->pid, cycle.last->model->pid);

    bool holds_any = false;
    for (size_t i = 0; i < finding->step_count; i++)
        holds_any |= finding->steps[i].holds.lock != NULL;
    if (cycle.in_handler)
        finding->advice = "Take no lock in a signal handler: set a flag or write to a pipe there. "
                          "Or block the signal wherever the lock is held.";
    else if (cycle.doubtful && !holds_any && wait_kinds[cycle.doubtful->from->kind].advice_unheld)
        finding->advice = wait_kinds[cycle.doubtful->from->kind].advice_unheld;
    if (cycle.doubtful)
        finding->reason = doubt_about(detection, cycle.doubtful);
    else if (cycle.through_process)
        finding->reason = "A timer thread or an idle thread of these processes could still end "
                          "one of the waits.";
}

/* Its steps are the longest waiter and the releaser. */
static void describe_abandoned(struct detection *detection, struct finding *finding,
                               const struct wait_node *object)
{
    const struct wait_edge *edge = object->cause;
    detection->model = object->longest->model;
    add_thread_step(detection, finding, object->longest, NULL, object);
    add_gone_step(finding, edge);
    if (finding->step_count > 1)
        finding->steps[0].waits_for = &finding->steps[1];

    const char *waiter = capitalized(detection, name_thread(detection, object->longest->thread));
    const char *name = name_object(detection, object);
    if (edge->seen && edge->seen->state == RELEASER_NOT_FORKED) {
        finding->summary = phrase(detection,
                                  "%s waits for %s, which was held when this process was forked, "
                                  "by a thread that was not copied.",
                                  waiter, name);
        finding->advice = FORK_ADVICE;
    } else if (wait_kinds[object->kind].owned) {
        finding->summary = phrase(detection, "%s waits for %s, which %s still held when it exited.",
                                  waiter, name, name_releaser(detection, edge));
        finding->advice = lock_is_shared(object->lock)
                              ? "Make the mutex robust (pthread_mutexattr_setrobust), and repair "
                                "the shared data when locking it returns EOWNERDEAD."
                              : "Release it on every way out of that thread, including "
                                "pthread_exit and cancellation.";
    } else {
        finding->summary =
            phrase(detection, "%s is %s %s, and %s has exited.", waiter,
                   wait_kinds[object->kind].action, name, name_releaser(detection, edge));
        finding->advice = wait_kinds[object->kind].advice_unheld;
    }
    if (object->worst != STUCK)
        finding->reason = doubt_about(detection, edge);
}

static void add_to_reason(struct detection *detection, struct finding *finding,
                          const char *sentence)
{
    finding->reason =
        finding->reason ? phrase(detection, "%s %s", sentence, finding->reason) : sentence;
}

void report_root(struct detection *detection, const struct wait_node *root, size_t threads)
{
    struct finding finding = {.kind = root->liveness == STUCK ? FINDING_DEADLOCK
                                                              : FINDING_PROBABLE_HANG};
    bool is_cycle = root->cause->to != NULL;
    (is_cycle ? describe_cycle : describe_abandoned)(detection, &finding, root);
    for (size_t i = 0; !finding.reason && i < finding.step_count; i++)
        if (finding.steps[i].holds.lock && finding.steps[i].holds.lock->type == TRACE_SEMAPHORE)
            finding.reason =
                "This assumes that a semaphore used as a lock is posted only by its taker.";
    size_t shown = is_cycle ? finding.step_count : 1;
    if (threads > shown)
        add_to_reason(detection, &finding,
                      phrase(detection, "%zu more %s stuck behind this.", threads - shown,
                             threads - shown == 1 ? "thread is" : "threads are"));
    if (detection->model->looked_at && finding.cost_ns)
        add_to_reason(detection, &finding,
                      phrase(detection, "The wait began %s ago.", duration(finding.cost_ns).text));
    submit_hang(detection, &finding, identity_of_steps(&finding));
}
