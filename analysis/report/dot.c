/* The wait-for graph of each hang, and the lock-order graph, for Graphviz. */
#include <stdlib.h>

#include "analysis/base/units.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/graph.h"
#include "analysis/report/labels.h"
#include "analysis/report/notes.h"
#include "analysis/report/verdict.h"

enum { NODES_SHOWN = 100, NODES_SIDE_BY_SIDE = 8, LONGEST_LINE = 400, TOOLTIP_FRAMES = 4 };

/* One line within a quoted string. Graphviz expands both backslashes and HTML entities there, and
 * refuses very long strings. */
PRINTF_LIKE(2, 3) static void put_line(FILE *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *whole = text_vformat(format, arguments);
    va_end(arguments);
    char *cut = text_format("%.*s", LONGEST_LINE, whole);
    char *text = text_printable(cut);
    for (const char *byte = text; *byte; byte++) {
        if (*byte == '"' || *byte == '\\')
            putc('\\', out);
        putc(*byte, out);
        if (*byte == '&')
            fputs("amp;", out);
    }
    fputs("\\n", out);
    free(text);
    free(cut);
    free(whole);
}

static void put_marking(FILE *out, const struct finding *cycle)
{
    if (cycle)
        fprintf(out, ", color=%s, penwidth=2", kind_is_note(cycle->kind) ? "orange" : "red");
}

static void put_node(FILE *out, const struct report *report, const struct graph *graph, size_t n)
{
    const struct graph_node *node = &graph->nodes[n];
    const struct lock *lock = node->lock;
    fprintf(out, "  n%zu [label=\"", n);
    put_line(out, "%s", graph_node_name(node));
    if (node->members > 1)
        put_line(out, "%s", counted(node->members, "lock").text);
    if (node->contended_ns)
        put_line(out, "waited %s", duration(node->contended_ns).text);
    if (report->recording->count > 1 && node->members == 1)
        put_line(out, "pid %u", lock->model->pid);
    putc('"', out);
    put_marking(out, node->cycle);
    fputs(node->members > 1 ? ", shape=box3d];\n" : "];\n", out);
}

static void put_uses(FILE *out, const struct graph_edge *edge, size_t frames)
{
    char *held = stack_label(edge->held.stack, frames);
    char *wanted = stack_label(edge->wanted.stack, frames);
    put_line(out, "  held at %s  ", held);
    put_line(out, "  wanted at %s  ", wanted);
    free(held);
    free(wanted);
}

static void put_edge(FILE *out, const struct graph_edge *edge, bool labelled)
{
    fprintf(out, "  n%zu -> n%zu [%s=\"", edge->from, edge->to, labelled ? "label" : "tooltip");
    if (edge->cycle)
        put_line(out, "  %s %s  ", kind_noun(edge->cycle->kind), edge->cycle->id);
    put_uses(out, edge, labelled ? 1 : TOOLTIP_FRAMES);
    putc('"', out);
    put_marking(out, edge->cycle);
    fputs(edge->blocks ? "];\n" : ", style=dashed];\n", out);
}

static void put_caption(FILE *out, const struct report *report, const struct graph *graph)
{
    struct verdict verdict = report_verdict(report);
    fputs("  label=\"", out);
    put_line(out, "%s", verdict.text);
    if (graph->node_count == 0 && recording_totals(report->recording).traced)
        put_line(out, "No lock was asked for while another was held.");
    if (graph->omitted_locks)
        put_line(out, "%s left out (--top N).", counted(graph->omitted_locks, "lock").text);
    if (graph->omits_edges)
        put_line(out, "Some edges left out (--top N).");
    fputs("\";\n", out);
    free(verdict.text);
}

static void put_step(FILE *out, const struct finding *finding, const struct step *step)
{
    char *thread = step_label(finding, step), *place = stack_label(step_stack(step), 2);
    fprintf(out, "    t%s_%td [shape=ellipse, label=\"", finding->id, step - finding->steps);
    put_line(out, "%s", thread);
    if (step_stack(step) && step_stack(step)->depth)
        put_line(out, "%s", place);
    if (step->remark && (step->wants.lock || !step->waits_for))
        put_line(out, "%s", step->remark);
    fputs(step->waits_for ? "\"];\n" : "\", color=red, penwidth=2];\n", out);
    free(thread);
    free(place);
}

static void put_wait_graph(FILE *out, const struct finding *finding)
{
    const struct step *steps = finding->steps;
    fprintf(out, "  subgraph cluster_%s {\n    color=gray70;\n    label=\"", finding->id);
    put_line(out, "%s %s: who waits for whom", kind_noun(finding->kind), finding->id);
    fputs("\";\n", out);
    for (size_t i = 0; i < finding->step_count; i++)
        put_step(out, finding, &steps[i]);
    for (size_t i = 0; i < finding->step_count; i++) {
        if (!steps[i].waits_for)
            continue;
        fprintf(out, "    t%s_%zu -> t%s_%td [color=red, label=\"", finding->id, i, finding->id,
                steps[i].waits_for - steps);
        put_line(out, "  %s  ", step_wait_label(&steps[i]));
        fputs(steps[i].unsure ? "\", style=dashed];\n" : "\"];\n", out);
    }
    fputs("  }\n", out);
}

void write_dot(const struct report *original, FILE *out)
{
    struct merged_report merged;
    merge_notes(&merged, original);
    const struct report *report = &merged.report;
    struct grouping grouping = group_locks(report->recording);
    struct graph graph = graph_build(report, &grouping, report->top ? report->top : NODES_SHOWN);
    fputs("digraph lock_order {\n"
          "  graph [fontname=Helvetica, labelloc=t];\n"
          "  node [fontname=Helvetica, shape=box, style=rounded];\n"
          "  edge [fontname=Helvetica, fontsize=10, color=gray40];\n",
          out);
    if (graph.node_count > NODES_SIDE_BY_SIDE)
        fputs("  rankdir=LR;\n", out);
    for (size_t i = 0; i < report->findings->count; i++)
        if (finding_has_wait_graph(&report->findings->items[i]))
            put_wait_graph(out, &report->findings->items[i]);
    for (size_t n = 0; n < graph.node_count; n++)
        put_node(out, report, &graph, n);
    for (size_t e = 0; e < graph.edge_count; e++)
        put_edge(out, &graph.edges[e], graph.edges[e].cycle || report->verbose);
    put_caption(out, report, &graph);
    fputs("}\n", out);
    graph_free(&graph);
    grouping_free(&grouping);
    merged_report_free(&merged);
}
