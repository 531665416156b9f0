/* A thread's "now" in the JSON report. */
#include "analysis/report/json/json.h"
#include "analysis/report/figures.h"
#include "analysis/report/threads/threads.h"

/* A process that can end the wait is listed by its PID, which is the tid of its first thread. */
static void emit_releasers(struct json_writer *json, const struct wait_node *object)
{
    emit_array(json, "tids");
    for (const struct wait_edge *edge = object->out; edge; edge = edge->next_out) {
        const struct releaser *seen = edge->seen;
        emit_number(json, NULL, !seen ? edge->releaser->tid : seen->tid ? seen->tid : seen->pid);
    }
    emit_array_end(json);
}

static void emit_awaited(struct json_writer *json, const struct wait_graph *graph,
                         const struct wait_node *object)
{
    if (!object) {
        emit_null(json, "waits_for");
        return;
    }
    emit_object(json, "waits_for");
    emit_string(json, "type", wait_kinds[object->kind].name);
    if (object->lock)
        emit_number(json, "lock", lock_id(graph->recording, object->lock));
    else
        emit_null(json, "lock");
    emit_releasers(json, object);
    emit_object_end(json);
}

void emit_thread_now(struct json_writer *json, const struct wait_graph *graph,
                     const struct thread *thread)
{
    static const char *const states[] = {
        [NOW_RUNNING] = "running", [NOW_BLOCKED] = "blocked", [NOW_SLEEPING] = "sleeping"};
    const struct thread_now *now = thread->now;
    if (!now) {
        emit_null(json, "now");
        return;
    }
    const struct wait_node *node = thread_node(graph, thread);
    emit_object(json, "now");
    emit_string(json, "state", states[now->state]);
    emit_string(json, "call", now->call);
    emit_stack(json, "stack", now->stack);
    emit_awaited(json, graph, node->object);
    emit_number(json, "waited_ns", node->object ? node->wait.waited_ns : now->waited_ns);
    emit_object_end(json);
}
