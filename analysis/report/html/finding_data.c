/* The page's findings and its lock-order graph. */
#include "analysis/detect/nickname.h"
#include "analysis/report/figures.h"
#include "analysis/report/graph.h"
#include "analysis/report/html/page.h"
#include "analysis/report/labels.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

enum { NODES_SHOWN = 60 };

static void emit_use(struct page *page, const char *key, const struct nicknames *nicknames,
                     const struct use *use)
{
    emit_object(page->json, key);
    emit_string(page->json, "name", use->lock ? nickname_of(nicknames, use) : NULL);
    if (use->lock && nickname_of(nicknames, use) != lock_name(use->lock))
        emit_owned(page->json, "origin", lock_origin(use->lock));
    emit_number(page->json, "lock", use->lock ? lock_id(page->report->recording, use->lock) : 0);
    if (use->lock && use->lock->type == TRACE_RWLOCK)
        emit_string(page->json, "mode", use->mode == TRACE_READ ? "reading" : "writing");
    emit_stack_number(page, "stack", use->stack);
    emit_object_end(page->json);
}

static void emit_step(struct page *page, const char *key, const struct finding *finding,
                      const struct nicknames *nicknames, const struct step *step)
{
    struct json_writer *json = page->json;
    bool plural = step_is_plural(finding, step);
    emit_object(json, key);
    emit_owned(json, "thread", step_label(finding, step));
    emit_use(page, "holds", nicknames, &step->holds);
    emit_use(page, "wants", nicknames, &step->wants);
    if (step->holds.lock)
        emit_string(json, "holding", holding_verb(step->holds.lock, plural));
    if (step->wants.lock)
        emit_string(json, "wanting", wanting_verb(step->wants.lock, plural));
    emit_owned(json, "context", step_context(step));
    emit_string(json, "remark", step->remark);
    emit_stack_number(page, "now", step->wants.lock || step->wants.stack ? NULL : step->now);
    emit_stack_number(page, "place", step_stack(step));
    if (step->waits_for) {
        emit_object(json, "edge");
        emit_number(json, "to", (uint64_t)(step->waits_for - finding->steps));
        emit_string(json, "label",
                    step->wants.lock ? nickname_of(nicknames, &step->wants)
                                     : step_wait_label(step));
        emit_bool(json, "unsure", step->unsure);
        emit_object_end(json);
    }
    emit_object_end(json);
}

const char *tone(enum style style)
{
    static const char *const tones[] = {
        [STRONG] = "note", [GOOD] = "good", [DOUBTFUL] = "doubtful", [BAD] = "bad"};
    return tones[style];
}

static void emit_page_finding(struct page *page, const struct finding *finding)
{
    struct json_writer *json = page->json;
    emit_object(json, NULL);
    emit_string(json, "kind", kind_noun(finding->kind));
    emit_string(json, "tone", tone(kind_style(finding->kind)));
    emit_string(json, "id", finding->id);
    emit_number(json, "process", finding->model->number);
    emit_number(json, "count", finding->count);
    emit_string(json, "summary", finding->summary);
    emit_string(json, "impact", finding->impact);
    emit_string(json, "reason", finding->reason);
    emit_string(json, "advice", finding->advice);
    emit_strings(json, "schedule", finding->schedule, finding->schedule_count);
    struct nicknames nicknames;
    nicknames_assign(&nicknames, finding);
    emit_array(json, "steps");
    for (size_t i = 0; i < finding->step_count; i++)
        emit_step(page, NULL, finding, &nicknames, &finding->steps[i]);
    emit_array_end(json);
    if (finding_is_about_blame(finding))
        emit_page_blame(page, finding->locks, finding->lock_count);
    emit_object_end(json);
}

void emit_page_findings(struct page *page)
{
    emit_array(page->json, "findings");
    for (size_t i = 0; i < page->report->findings->count; i++)
        emit_page_finding(page, &page->report->findings->items[i]);
    emit_array_end(page->json);
}

static void emit_graph_node(struct page *page, const struct graph_node *node)
{
    emit_object(page->json, NULL);
    emit_string(page->json, "name", graph_node_name(node));
    emit_number(page->json, "lock", lock_id(page->report->recording, node->lock));
    emit_number(page->json, "members", node->members);
    emit_string(page->json, "cycle", node->cycle ? node->cycle->id : NULL);
    emit_object_end(page->json);
}

static void emit_graph_edge(struct page *page, const struct graph_edge *edge)
{
    emit_object(page->json, NULL);
    emit_number(page->json, "from", edge->from);
    emit_number(page->json, "to", edge->to);
    emit_bool(page->json, "blocks", edge->blocks);
    emit_string(page->json, "cycle", edge->cycle ? edge->cycle->id : NULL);
    emit_step(page, "step", &(struct finding){.model = edge->held.lock->model},
              &(struct nicknames){0},
              &(struct step){.thread = edge->thread, .holds = edge->held, .wants = edge->wanted});
    emit_object_end(page->json);
}

void emit_page_graph(struct page *page)
{
    struct graph graph = graph_build(page->report, &page->grouping, NODES_SHOWN);
    emit_object(page->json, "graph");
    emit_number(page->json, "omittedLocks", graph.omitted_locks);
    emit_bool(page->json, "hasCycle", graph.has_cycle);
    emit_bool(page->json, "omitsEdges", graph.omits_edges);
    emit_array(page->json, "nodes");
    for (size_t i = 0; i < graph.node_count; i++)
        emit_graph_node(page, &graph.nodes[i]);
    emit_array_end(page->json);
    emit_array(page->json, "edges");
    for (size_t i = 0; i < graph.edge_count; i++)
        emit_graph_edge(page, &graph.edges[i]);
    emit_array_end(page->json);
    emit_object_end(page->json);
    graph_free(&graph);
}
