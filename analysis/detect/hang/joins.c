/* A server may join its workers for as long as it runs. But a join inside exit() should end soon,
 * so it is a stall if the joined thread only waits for work. */
#include <string.h>

#include "analysis/detect/hang/edges.h"
#include "analysis/symbols/names.h"

static bool is_in_exit(const struct stack *stack)
{
    size_t count = 0;
    const struct frame *frames = stack_frames(stack, &count);
    for (size_t i = 0; i < count; i++)
        if (frames[i].function && frame_is_runtime(&frames[i]) &&
            (strcmp(frames[i].function, "exit") == 0 || strstr(frames[i].function, "_GI_exit")))
            return true;
    return false;
}

static bool waits_for_work(const struct wait_node *thread)
{
    return thread && thread->object && wait_kinds[thread->wait.kind].idle && thread->wait.lock &&
           wait_is_endless(&thread->wait) && thread->wait.settled;
}

void judge_joins(struct wait_graph *graph)
{
    for (struct wait_node *node = graph->nodes; node < graph->nodes + graph->count; node++)
        if (node->kind == WAIT_JOIN && node->longest && node->out)
            node->prompt = waits_for_work(node->out->to) && is_in_exit(node->longest->wait.stack);
}
