/* Finds the long waits that no cycle accounts for, and follows each to the thread at its root. */
#include "analysis/detect/hang/stalls.h"

#include <stdlib.h>

/* A wait that is open when the program is stopped or inspected will get no chance to end. */
static uint64_t stall_threshold(const struct detect_options *options, const struct model *model)
{
    if (options->stall_ns)
        return options->stall_ns;
    bool ended_by_itself = model->state == PROCESS_EXITED && !model->looked_at;
    return options->watching || ended_by_itself ? WATCHING_STALL_NS : SETTLED_NS;
}

/* A thread that others keep overtaking is starved, and the lock is not stalled. */
static bool is_overtaken(const struct detect_options *options, const struct wait_node *thread)
{
    const struct lock *lock = thread->object->lock;
    const struct waiting *waiting = lock ? lock->waiting : NULL;
    for (size_t i = 0; waiting && i < waiting->episode_count; i++) {
        const struct episode *episode = &waiting->episodes[i];
        if (episode->unfinished && episode->thread == thread->thread->serial &&
            episode->overtaken >= options->starvation_overtakes)
            return true;
    }
    return false;
}

static bool is_long(const struct detect_options *options, const struct wait_node *thread)
{
    const struct model *model = thread->model;
    /* A version 1 trace keeps the findings that it had when it was recorded. */
    if (model->version == 1 && !model->looked_at)
        return false;
    return (model->from_core || thread->wait.waited_ns >= stall_threshold(options, model)) &&
           !is_overtaken(options, thread);
}

static bool needs_its_object(const struct wait_node *thread)
{
    return thread->object && (wait_is_endless(&thread->wait) || thread->wait.relocking);
}

/* A process is shown as its first thread. */
static const struct wait_node *thread_behind(const struct wait_edge *edge)
{
    if (!edge->to || edge->to->type == NODE_THREAD)
        return edge->to;
    const struct wait_edge *first = edge->to->out;
    while (first && first->next_out)
        first = first->next_out;
    return first ? first->to : NULL;
}

/* Of several releasers, one that is itself blocked is the likelier cause. */
static const struct wait_edge *choose_releaser(const struct wait_node *object)
{
    const struct wait_edge *chosen = NULL;
    for (const struct wait_edge *edge = object->out; edge; edge = edge->next_out)
        if (!chosen || !edge->to || edge->to->out || (chosen->to && !chosen->to->out))
            chosen = edge;
    return chosen;
}

static void link_thread(const struct wait_graph *graph, struct chain_link *links, size_t index)
{
    const struct wait_node *thread = &graph->nodes[index], *next = NULL;
    struct chain_link *link = &links[index];
    link->thread = thread;
    if (!needs_its_object(thread) || thread->reported)
        return;
    link->waiter = thread->object->prompt;
    if (!link->waiter && (!wait_kinds[thread->object->kind].sure || thread->object->worst == LIVE))
        return;
    link->edge = choose_releaser(thread->object);
    if (link->edge)
        next = thread_behind(link->edge);
    else if (thread->out->to->type == NODE_THREAD) /* a reader that is queued behind a writer */
        next = thread->out->to;
    if (next)
        link->next = &links[next - graph->nodes];
}

/* Sets the root of every link on the chain. A chain that comes back to itself is cut there. */
static void find_root(struct chain_link *start, struct chain_link **path,
                      struct chain_link *(*unknown)[WAIT_KINDS])
{
    size_t length = 0;
    for (struct chain_link *link = start; link && !link->root; link = link->next) {
        link->visiting = true;
        path[length++] = link;
        if (link->next && link->next->visiting)
            link->next = NULL;
    }
    while (length > 0) {
        struct chain_link *link = path[--length];
        link->visiting = false;
        link->root = link->next ? link->next->root : link;
        link->depth = link->next ? link->next->depth + 1 : 0;
        link->behind = link->waiter || (link->next && link->next->behind);
        if (link->waiter && !link->edge && !link->next) {
            struct chain_link **first =
                &unknown[link->thread->model->number][link->thread->object->kind];
            link->root = *first = *first ? *first : link;
        }
    }
}

static int by_wait(const struct chain_link *a, const struct chain_link *b)
{
    const struct stack *first = a->thread->wait.stack, *second = b->thread->wait.stack;
    if (a->depth != b->depth)
        return COMPARE(b->depth, a->depth);
    if (a->next != b->next || a->awaited != b->awaited)
        return a->next != b->next ? COMPARE(a->next, b->next) : COMPARE(a->awaited, b->awaited);
    if (first != second)
        return COMPARE(first ? first->index + 1 : 0, second ? second->index + 1 : 0);
    return a->edge ? COMPARE(a->thread->object, b->thread->object) : 0;
}

static int by_root_and_wait(const void *left, const void *right)
{
    const struct chain_link *a = *(struct chain_link *const *)left;
    const struct chain_link *b = *(struct chain_link *const *)right;
    if (a->root != b->root)
        return COMPARE(a->root, b->root);
    return by_wait(a, b) ? by_wait(a, b) : COMPARE(a, b);
}

static void add_steps(struct detection *detection, struct finding *finding,
                      const struct stall *stall)
{
    for (size_t first = 0, end; first < stall->count; first = end) {
        struct chain_link *link = stall->members[first];
        for (end = first + 1; stall->count > LISTED_SINGLY && !link->awaited &&
                              end < stall->count && by_wait(link, stall->members[end]) == 0;)
            end++;
        for (size_t i = first; i < end; i++)
            stall->members[i]->step = finding->step_count;
        struct step *step =
            add_thread_step(detection, finding, link->thread, link->held, link->thread->object);
        if (end - first > 1) {
            step->thread = 0;
            step->threads = end - first;
        }
    }
    const struct chain_link *last = stall->members[stall->count - 1];
    if (last->edge && !last->edge->to)
        add_gone_step(finding, last->edge);
    for (size_t i = 0; i < stall->count; i++)
        if (stall->members[i]->next)
            finding->steps[stall->members[i]->step].waits_for =
                &finding->steps[stall->members[i]->next->step];
}

/* Which threads have piled up changes with time, so a stall is known by its lock and holder. */
static struct identity stall_identity(const struct finding *finding, const struct chain_link *head)
{
    if (!head->edge || !head->edge->hold)
        return identity_of_steps(finding);
    const struct use *hold = head->edge->hold;
    return identity_with_stack(identity_with_lock((struct identity){0}, hold->lock), hold->stack);
}

/* The links are all those of one root. Moves the stall's members to their front. */
static void report_stall(struct detection *detection, struct chain_link **links, size_t count)
{
    struct stall stall = {.members = links};
    const struct chain_link *longest = NULL;
    for (size_t i = 0; i < count; i++) {
        struct chain_link *link = links[i];
        stall.others += link->behind && !link->waiter && !link->awaited;
        if (link->waiter || link->awaited)
            stall.members[stall.count++] = link;
        if (link->waiter && is_long(detection->options, link->thread) &&
            (!longest || link->thread->wait.waited_ns > longest->thread->wait.waited_ns))
            longest = link;
    }
    for (const struct chain_link *link = longest; link; link = link->next)
        if (link->waiter && (link->next || link->edge || link == longest))
            stall.head = link;
    if (!stall.head)
        return;
    detection->model = stall.head->thread->model;
    struct finding finding = {.kind = FINDING_STALL};
    add_steps(detection, &finding, &stall);
    explain_stall(detection, &finding, &stall);
    submit_hang(detection, &finding, stall_identity(&finding, stall.head));
}

static void mark_awaited(const struct chain_link *waiter)
{
    for (const struct chain_link *link = waiter; link->next; link = link->next) {
        bool known = link->next->awaited;
        link->next->awaited = true;
        if (!link->next->held || (link->edge && link->edge->hold && !link->next->held->hold))
            link->next->held = link->edge;
        if (known)
            return;
    }
}

void report_stalls(struct detection *detection, struct wait_graph *graph)
{
    size_t count = graph->thread_count;
    struct chain_link *links = allocate(count, sizeof *links);
    struct chain_link **order = allocate(count, sizeof(struct chain_link *));
    struct chain_link *(*unknown)[WAIT_KINDS] = allocate(graph->recording->count, sizeof *unknown);
    for (size_t i = 0; i < count; i++)
        link_thread(graph, links, i);
    for (size_t i = 0; i < count; i++)
        find_root(&links[i], order, unknown);
    for (size_t i = 0; i < count; i++) {
        order[i] = &links[i];
        if (links[i].waiter)
            mark_awaited(&links[i]);
    }
    sort(order, count, sizeof(struct chain_link *), by_root_and_wait);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && order[end]->root == order[first]->root)
            end++;
        report_stall(detection, order + first, end - first);
    }
    free(unknown);
    free(order);
    free(links);
}
