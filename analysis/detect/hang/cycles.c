/* Following the causes from any stuck thread ends at a root: a cycle, or an object whose releaser
 * is gone. Each root is one finding, and the threads that only wait behind it are counted. */
#include "analysis/detect/hang/cycles.h"

#include <stdlib.h>

struct mark {
    const struct wait_node *root; /* a node of the one that it leads to; NULL until that is known */
    bool visited;
    bool accepted;  /* at a root: it has a finding */
    size_t threads; /* at a root: how many lead there */
};

static struct mark *mark_of(const struct wait_graph *graph, struct mark *marks,
                            const struct wait_node *node)
{
    return &marks[node - graph->nodes];
}

static void find_root(const struct wait_graph *graph, struct mark *marks,
                      const struct wait_node *start)
{
    const struct wait_node *end = start;
    for (; !mark_of(graph, marks, end)->visited && end->cause->to; end = end->cause->to)
        mark_of(graph, marks, end)->visited = true;
    const struct wait_node *root = mark_of(graph, marks, end)->root;
    root = root ? root : end;
    for (const struct wait_node *node = start; node && !mark_of(graph, marks, node)->root;
         node = node->cause->to) {
        mark_of(graph, marks, node)->root = root;
        mark_of(graph, marks, root)->threads += node->type == NODE_THREAD;
    }
}

const struct wait_node *first_thread(const struct wait_node *root)
{
    const struct wait_node *first = root;
    for (const struct wait_node *node = root->cause->to; node != root; node = node->cause->to)
        if (node < first)
            first = node;
    return first;
}

/* Whether a finding on all the threads of its process has accounted for it. */
static bool is_reported(const struct wait_node *root)
{
    return (root->cause->to ? first_thread(root) : root->longest)->reported;
}

void report_cycles(struct detection *detection, struct wait_graph *graph, enum liveness level)
{
    struct mark *marks = allocate(graph->count, sizeof *marks);
    for (size_t i = 0; i < graph->thread_count; i++)
        if (graph->nodes[i].liveness != LIVE)
            find_root(graph, marks, &graph->nodes[i]);
    for (size_t i = 0; i < graph->count; i++) {
        const struct wait_node *root = &graph->nodes[i];
        marks[i].accepted = marks[i].threads > 0 && root->liveness == level && !is_reported(root) &&
                            (level == STUCK || !may_be_idle(graph, root));
        if (marks[i].accepted)
            report_root(detection, root, marks[i].threads);
    }
    for (size_t i = 0; i < graph->thread_count; i++)
        graph->nodes[i].reported |= marks[i].root && mark_of(graph, marks, marks[i].root)->accepted;
    free(marks);
}
