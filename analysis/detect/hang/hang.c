/* Hangs that happened: the order of the verdicts, and the steps and phrases that they share. */
#include "analysis/detect/hang/hang.h"

#include <inttypes.h>

#include "analysis/detect/detectors.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

const char *name_thread(struct detection *detection, const struct thread *thread)
{
    const char *name = thread_phrase(detection, thread->serial);
    if (thread->model == detection->model)
        return name;
    return phrase(detection, "%s of process %" PRIu32, name, thread->model->pid);
}

const char *name_releaser(struct detection *detection, const struct wait_edge *edge)
{
    const struct releaser *seen = edge->seen;
    if (edge->releaser)
        return name_thread(detection, edge->releaser);
    if (seen->tid && seen->tid != seen->pid)
        return phrase(detection, "the thread with tid %" PRIu32, seen->tid);
    return phrase(detection, "process %" PRIu32, seen->pid);
}

const char *name_object(struct detection *detection, const struct wait_node *object)
{
    if (object->lock)
        return lock_name(object->lock);
    if (object->out && !object->out->next_out)
        return name_releaser(detection, object->out);
    return object->kind == WAIT_JOIN ? "another thread" : "a child process";
}

static const char *remark_on(struct detection *detection, const struct wait_node *thread,
                             const struct wait_node *wanted)
{
    const struct wait *recorded = thread->thread->wait;
    if (wanted->lock != thread->wait.lock)
        return phrase(detection, "to return from its wait on %s", lock_name(thread->wait.lock));
    if (!wanted->lock)
        return phrase(detection, wanted->kind == WAIT_JOIN ? "joins %s" : "waits for %s to exit",
                      name_object(detection, wanted));
    if (recorded && wanted->lock->type == TRACE_BARRIER)
        return phrase(detection, "%" PRIu32 " of %" PRIu32 " missing", recorded->missing,
                      wanted->lock->initial);
    if (stack_is_in_handler(thread->wait.stack))
        return "in a signal handler";
    return wait_kinds[wanted->kind].remark;
}

static struct use held_use(const struct wait_edge *edge)
{
    if (edge && edge->hold)
        return *edge->hold;
    return (struct use){.lock =
                            edge && wait_kinds[edge->from->kind].owned ? edge->from->lock : NULL};
}

struct step *add_thread_step(struct detection *detection, struct finding *finding,
                             const struct wait_node *thread, const struct wait_edge *held,
                             const struct wait_node *wanted)
{
    const struct thread_now *now = thread_now(thread->thread);
    struct step step = {
        .thread = thread->thread->serial,
        .process = thread->model,
        .now = now ? now->stack : NULL,
        .holds = held_use(held),
    };
    if (wanted) {
        step.wants =
            (struct use){.lock = wanted->lock, .stack = thread->wait.stack, .mode = wanted->mode};
        step.remark = remark_on(detection, thread, wanted);
        step.unsure = wanted->worst != STUCK;
        if (thread->wait.waited_ns > finding->cost_ns)
            finding->cost_ns = thread->wait.waited_ns;
    }
    APPEND(finding->steps, finding->step_count) = step;
    return &finding->steps[finding->step_count - 1];
}

void add_gone_step(struct finding *finding, const struct wait_edge *edge)
{
    if (edge->releaser)
        APPEND(finding->steps, finding->step_count) = (struct step){
            .thread = edge->releaser->serial,
            .process = edge->releaser->model,
            .holds = edge->waker ? (struct use){.stack = edge->waker->stack} : held_use(edge),
            .remark = "has exited",
        };
}

void submit_hang(struct detection *detection, struct finding *finding, struct identity identity)
{
    for (size_t i = 0; i < finding->step_count; i++) {
        finding_add_lock(finding, finding->steps[i].holds.lock);
        finding_add_lock(finding, finding->steps[i].wants.lock);
    }
    submit(detection, finding, identity);
}

const char *outside_poster_doubt(unsigned wakers)
{
    if (wakers & TRACE_WAKER_UNKNOWN_THREAD)
        return "The process has a thread that lockscope does not know, which could still wake "
               "them.";
    return "The process catches signals, and a handler could still post the semaphore.";
}

static void report_level(struct detection *detection, struct wait_graph *graph, enum liveness level)
{
    report_cycles(detection, graph, level);
    for (size_t i = 0; i < graph->recording->count; i++)
        report_all_blocked(detection, graph, graph->recording->models[i], level);
}

void detect_hangs(struct detection *detection, const struct recording *recording)
{
    struct wait_graph graph = wait_graph_of(recording);
    report_level(detection, &graph, STUCK);
    report_level(detection, &graph, PROBABLY_STUCK);
    report_stalls(detection, &graph);
    wait_graph_free(&graph);
}
