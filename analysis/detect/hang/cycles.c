/* Following the causes from any stuck thread ends in a knot: a cycle, or a lock whose owner has
 * exited. Each knot is one finding, and the threads that merely wait behind it are counted. */
#include <stdlib.h>

#include "analysis/detect/hang/hang.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

struct trail_mark {
    const struct wait_node *knot; /* a node of the one that it leads to; NULL until that is known */
    bool visited;
    size_t threads; /* at a knot: how many lead there */
};

static struct trail_mark *mark_of(const struct wait_graph *graph, struct trail_mark *marks,
                                  const struct wait_node *node)
{
    return &marks[node - graph->nodes];
}

static void follow(const struct wait_graph *graph, struct trail_mark *marks,
                   const struct wait_node *start)
{
    const struct wait_node *end = start;
    for (; !mark_of(graph, marks, end)->visited && end->cause->to; end = end->cause->to)
        mark_of(graph, marks, end)->visited = true;
    const struct wait_node *knot = mark_of(graph, marks, end)->knot;
    knot = knot ? knot : end;
    for (const struct wait_node *node = start; node && !mark_of(graph, marks, node)->knot;
         node = node->cause->to) {
        mark_of(graph, marks, node)->knot = knot;
        mark_of(graph, marks, knot)->threads += node->thread != NULL;
    }
}

/* `ahead` is the thread that it waits for directly, or NULL. */
static void add_stuck_step(struct detection *detection, struct finding *finding,
                           const struct thread *thread, const struct use *hold,
                           const struct thread *ahead)
{
    const struct wait *wait = thread->wait;
    struct step *step = add_blocked_step(detection, finding, thread, hold);
    if (wait->kind == TRACE_WAIT_CONDITION) {
        step->wants.lock = wait->mutex;
        step->remark = phrase(detection, "to return from its wait on %s", lock_name(wait->lock));
    } else if (wait->kind == TRACE_WAIT_LOCK && ahead) {
        step->remark =
            phrase(detection, "queued behind %s", thread_phrase(detection, ahead->serial));
    }
}

/* The edge by which the cycle comes to its first thread. */
static const struct wait_edge *cycle_entrance(const struct wait_node *knot)
{
    const struct wait_edge *entrance = NULL;
    const struct wait_node *node = knot;
    do {
        if (!entrance || node->cause->to < entrance->to)
            entrance = node->cause;
        node = node->cause->to;
    } while (node != knot);
    return entrance;
}

static void explain_self_deadlock(struct detection *detection, struct finding *finding)
{
    const struct step *step = &finding->steps[0];
    const char *thread = capitalized(detection, thread_phrase(detection, step->thread));
    const char *name = lock_name(step->wants.lock);
    if (step->holds.mode == TRACE_READ) {
        finding->summary = phrase(
            detection, "%s waits to write %s, which it still holds for reading.", thread, name);
        finding->advice = "Release the read lock first and check the data again, or take the write "
                          "lock from the start.";
    } else {
        finding->summary =
            phrase(detection, "%s waits for %s, which it holds itself.", thread, name);
        finding->advice = "Look for a path that misses the release, or split the inner function "
                          "into one that locks and one that expects the lock.";
    }
}

static const char *cycle_advice(const struct finding *finding)
{
    for (size_t i = 0; i < finding->step_count; i++) {
        const struct step *step = &finding->steps[i];
        const struct wait *wait = model_thread(finding->model, step->thread)->wait;
        if (wait->kind == TRACE_WAIT_JOIN)
            return "Release every lock before joining a thread, and let no two threads join each "
                   "other.";
        if (wait->kind == TRACE_WAIT_CONDITION)
            return "Hold nothing but its own mutex while waiting on a condition.";
        if (wait->mode == TRACE_READ && !finding->steps[(i + 1) % finding->step_count].holds.lock)
            return "A waiting writer stops new readers here: take read locks in one order too, and "
                   "never twice.";
    }
    return "Take these locks in the same order everywhere, or try the inner one and back off.";
}

static void describe_cycle(struct detection *detection, struct finding *finding,
                           const struct wait_node *knot)
{
    const struct wait_edge *entrance = cycle_entrance(knot);
    const struct wait_edge *edge = entrance;
    do {
        if (edge->to->thread)
            add_stuck_step(detection, finding, edge->to->thread, edge->hold,
                           edge->to->cause->to->thread);
        edge = edge->to->cause;
    } while (edge != entrance);

    finding->advice = cycle_advice(finding);
    if (finding->step_count == 1)
        explain_self_deadlock(detection, finding);
    else if (finding->step_count == 2)
        finding->summary = phrase(detection, "Threads %u and %u wait for each other.",
                                  finding->steps[0].thread, finding->steps[1].thread);
    else
        finding->summary =
            phrase(detection, "%zu threads wait for each other in a cycle.", finding->step_count);
}

/* Its steps are the longest waiter and the owner. */
static void describe_abandoned(struct detection *detection, struct finding *finding,
                               const struct wait_node *knot)
{
    const struct wait_edge *ownership = knot->cause;
    const struct thread *waiter = knot->first_waiter;
    add_stuck_step(detection, finding, waiter, NULL, NULL);
    APPEND(finding->steps, finding->step_count) = (struct step){
        .thread = ownership->holder->serial,
        .holds = *ownership->hold,
        .remark = "has exited",
    };
    finding->summary =
        phrase(detection, "Thread %u waits for %s, which thread %u still held when it exited.",
               waiter->serial, lock_name(knot->lock), ownership->holder->serial);
    finding->advice =
        "Release it on every way out of that thread, including pthread_exit and cancellation.";
}

static const char *knot_reason(struct detection *detection, const struct finding *finding,
                               size_t behind)
{
    const char *caveat =
        finding->kind == FINDING_PROBABLE_HANG ? wakers_reason(detection->model->wakers) : NULL;
    for (size_t i = 0; !caveat && i < finding->step_count; i++)
        if (finding->steps[i].holds.lock && finding->steps[i].holds.lock->type == TRACE_SEMAPHORE)
            caveat = "This assumes that a semaphore used as a lock is posted only by its taker.";
    if (behind == 0)
        return caveat;
    return phrase(detection, "%zu more %s stuck behind this.%s%s", behind,
                  behind == 1 ? "thread is" : "threads are", caveat ? " " : "",
                  caveat ? caveat : "");
}

static void report_knot(struct detection *detection, const struct wait_node *knot, size_t threads)
{
    struct finding finding = {
        .kind = knot->fate == FATE_STUCK ? FINDING_DEADLOCK : FINDING_PROBABLE_HANG,
        .model = detection->model,
    };
    bool is_cycle = knot->cause->to != NULL;
    (is_cycle ? describe_cycle : describe_abandoned)(detection, &finding, knot);
    size_t shown = is_cycle ? finding.step_count : 1;
    finding.reason = knot_reason(detection, &finding, threads > shown ? threads - shown : 0);
    submit_hang(detection, &finding);
}

bool report_knots(struct detection *detection, const struct wait_graph *graph)
{
    struct trail_mark *marks = allocate(graph->count, sizeof *marks);
    for (size_t i = 0; i < graph->model->thread_count; i++)
        if (graph->nodes[i].fate != FATE_FREE)
            follow(graph, marks, &graph->nodes[i]);
    bool any = false;
    for (size_t i = 0; i < graph->count; i++)
        if (marks[i].threads > 0) {
            report_knot(detection, &graph->nodes[i], marks[i].threads);
            any = true;
        }
    free(marks);
    return any;
}
