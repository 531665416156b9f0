#include <stdlib.h>
#include <string.h>

#include "analysis/report/threads/threads.h"
#include "analysis/symbols/names.h"

enum rank { RANK_INVOLVED, RANK_RUNNING, RANK_IDLE };

void mark_hung_threads(struct wait_graph *graph, const struct findings *findings)
{
    for (const struct finding *finding = findings->items;
         finding && finding < findings->items + findings->count && kind_is_hang(finding->kind);
         finding++)
        for (size_t i = 0; i < finding->step_count; i++) {
            const struct step *step = &finding->steps[i];
            const struct thread *thread = model_thread(step_process(finding, step), step->thread);
            if (thread)
                thread_node(graph, thread)->reported = true;
        }
}

static bool holds_up_others(const struct wait_node *thread)
{
    for (const struct wait_edge *edge = thread->in; edge; edge = edge->next_in)
        if (edge->from->prompt)
            return true;
    return false;
}

static enum rank rank_of(const struct wait_node *thread)
{
    const struct wait_node *object = thread->object;
    if (thread->reported || thread->liveness == STUCK || holds_up_others(thread) ||
        (object && (object->prompt || !wait_kinds[object->kind].idle)))
        return RANK_INVOLVED;
    return thread->thread->now->state == NOW_RUNNING ? RANK_RUNNING : RANK_IDLE;
}

/* 0 for two threads of one group. */
static int by_activity(const struct wait_node *a, const struct wait_node *b)
{
    const struct thread_now *first = a->thread->now, *second = b->thread->now;
    if (first->stack != second->stack)
        return COMPARE(first->stack->index, second->stack->index);
    if (a->wait.kind != b->wait.kind)
        return COMPARE(a->wait.kind, b->wait.kind);
    if (rank_of(a) != rank_of(b))
        return COMPARE(rank_of(a), rank_of(b));
    return strcmp(first->call ? first->call : "", second->call ? second->call : "");
}

static int by_activity_and_serial(const void *left, const void *right)
{
    const struct wait_node *a = *(struct wait_node *const *)left;
    const struct wait_node *b = *(struct wait_node *const *)right;
    int order = by_activity(a, b);
    return order ? order : COMPARE(a, b);
}

static const char *describe(struct arena *arena, const struct wait_node *thread, bool one_object)
{
    const struct thread_now *now = thread->thread->now;
    const struct wait_node *object = thread->object;
    if (now->stopped)
        return "stopped";
    if (!object && now->call)
        return arena_format(arena, "in %s", now->call);
    if (!object)
        return now->state == NOW_RUNNING ? "running" : "sleeping";
    const struct wait_kind_row *row = &wait_kinds[object->kind];
    const struct wait_edge *edge = object->out && !object->out->next_out ? object->out : NULL;
    const char *limit = thread->wait.timed ? " with a time limit" : "";
    if (object->lock && object->kind != WAIT_FUTURE)
        return arena_format(arena, "%s %s%s%s", row->action, lock_name(object->lock),
                            one_object ? "" : " and others", limit);
    if (one_object && edge && edge->releaser)
        return arena_format(arena, "%s thread %u%s", row->action, edge->releaser->serial, limit);
    if (one_object && edge && edge->seen && !edge->seen->tid)
        return arena_format(arena, "%s process %u", row->action, edge->seen->pid);
    return arena_format(arena, "%s a %s", row->action,
                        object->kind == WAIT_JOIN ? "thread" : row->name);
}

struct ranked_group {
    enum rank rank;
    struct thread_group group;
};

static struct ranked_group make_group(struct arena *arena, const struct wait_node *const *members,
                                      size_t count)
{
    struct thread_group group = {
        .threads = arena_allocate(arena, count, sizeof(struct thread *)),
        .count = count,
        .stack = members[0]->thread->now->stack,
        .idle = rank_of(members[0]) == RANK_IDLE,
    };
    bool one_object = true;
    for (size_t i = 0; i < count; i++) {
        const struct wait_node *member = members[i];
        uint64_t waited_ns =
            member->object ? member->wait.waited_ns : member->thread->now->waited_ns;
        group.threads[i] = member->thread;
        one_object &= member->object == members[0]->object;
        if (waited_ns > group.waited_ns)
            group.waited_ns = waited_ns;
    }
    group.doing = describe(arena, members[0], one_object);
    return (struct ranked_group){rank_of(members[0]), group};
}

static int by_rank_and_size(const void *left, const void *right)
{
    const struct ranked_group *a = left, *b = right;
    if (a->rank != b->rank)
        return COMPARE(a->rank, b->rank);
    if (a->group.count != b->group.count)
        return COMPARE(b->group.count, a->group.count);
    return COMPARE(a->group.threads[0]->serial, b->group.threads[0]->serial);
}

struct thread_groups group_threads(const struct wait_graph *graph, const struct model *model)
{
    const struct wait_node **seen = allocate(model->thread_count, sizeof(struct wait_node *));
    size_t count = 0;
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].now)
            seen[count++] = thread_node(graph, &model->threads[i]);
    sort(seen, count, sizeof(struct wait_node *), by_activity_and_serial);

    struct thread_groups groups = {0};
    struct ranked_group *ranked = allocate(count, sizeof *ranked);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && by_activity(seen[first], seen[end]) == 0)
            end++;
        ranked[groups.count++] = make_group(&groups.arena, seen + first, end - first);
    }
    sort(ranked, groups.count, sizeof *ranked, by_rank_and_size);
    groups.items = arena_allocate(&groups.arena, groups.count, sizeof *groups.items);
    for (size_t i = 0; i < groups.count; i++)
        groups.items[i] = ranked[i].group;
    free(ranked);
    free(seen);
    return groups;
}

void thread_groups_free(struct thread_groups *groups)
{
    arena_free(&groups->arena);
    *groups = (struct thread_groups){0};
}
