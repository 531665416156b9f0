/* The lock-order graph for Graphviz. */
#include <stdlib.h>

#include "analysis/base/units.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/graph.h"
#include "analysis/report/labels.h"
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
    else if (lock_contended_ns(lock))
        put_line(out, "waited %s", duration(lock->wait_ns).text);
    if (report->recording->count > 1)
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
    if (graph->node_count == 0)
        put_line(out, "No lock was asked for while another was held.");
    if (graph->omitted_locks)
        put_line(out, "%s left out (--top N).", counted(graph->omitted_locks, "lock").text);
    if (graph->omits_edges)
        put_line(out, "Some edges left out (--top N).");
    fputs("\";\n", out);
    free(verdict.text);
}

void write_dot(const struct report *report, FILE *out)
{
    struct graph graph = graph_build(report, report->top ? report->top : NODES_SHOWN);
    fputs("digraph lock_order {\n"
          "  graph [fontname=Helvetica, labelloc=t];\n"
          "  node [fontname=Helvetica, shape=box, style=rounded];\n"
          "  edge [fontname=Helvetica, fontsize=10, color=gray40];\n",
          out);
    if (graph.node_count > NODES_SIDE_BY_SIDE)
        fputs("  rankdir=LR;\n", out);
    for (size_t n = 0; n < graph.node_count; n++)
        put_node(out, report, &graph, n);
    for (size_t e = 0; e < graph.edge_count; e++)
        put_edge(out, &graph.edges[e], graph.edges[e].cycle || report->verbose);
    put_caption(out, report, &graph);
    fputs("}\n", out);
    graph_free(&graph);
}
