/* The words of a stall: who waits for what, who holds it, and what that thread is doing. */
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/detect/hang/stalls.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

/* The function that took the lock, if the holder's stack no longer has it; else NULL. */
static const struct frame *function_left(const struct wait_edge *holding)
{
    const struct thread_now *now = holding && holding->hold ? thread_now(holding->releaser) : NULL;
    const struct frame *taker = now ? stack_client(holding->hold->stack) : NULL;
    if (!taker || !taker->function || !now->stack->depth || now->stack->cut)
        return NULL;
    size_t count = 0;
    const struct frame *frames = stack_frames(now->stack, &count);
    for (size_t i = 0; i < count; i++)
        if (frame_function_key(&frames[i]) == frame_function_key(taker))
            return NULL;
    return taker;
}

/* "is now in recvfrom at fetch (net.c:31)". */
static const char *activity_of(struct detection *detection, const struct wait_node *thread)
{
    const struct thread_now *now = thread_now(thread->thread);
    if (thread->object) {
        const char *name = name_object(detection, thread->object);
        const char *place = place_phrase(detection, thread->wait.stack);
        const char *text =
            phrase(detection, "is now %s %s", wait_kinds[thread->object->kind].action, name);
        /* An object without a name of its own may be named after this very place. */
        return strstr(name, place) ? text : phrase(detection, "%s at %s", text, place);
    }
    if (!now)
        return thread->model->state == PROCESS_RUNNING ? "has not gone on to any recorded wait"
                                                       : "was in no recorded wait at the end";
    const char *doing = now->call ? phrase(detection, "in %s", now->call) : "running";
    if (now->stopped)
        doing = "stopped";
    if (!now->stack->depth)
        return phrase(detection, "is now %s", doing);
    return phrase(detection, "is now %s at %s", doing, place_phrase(detection, now->stack));
}

/* "12 threads have waited up to 40 s for cache_lock" */
static const char *describe_waiters(struct detection *detection, const struct stall *stall,
                                    size_t *count)
{
    const struct wait_node *head = stall->head->thread, *object = head->object;
    bool owner_known = stall->head->edge || stall->head->next, one_lock = true;
    uint64_t longest_ns = 0;
    for (size_t i = 0; i < stall->count; i++) {
        const struct wait_node *thread = stall->members[i]->thread;
        bool same_lock = thread->object && thread->object->lock == object->lock;
        if (!stall->members[i]->waiter ||
            !(same_lock || (!owner_known && !stall->members[i]->next)))
            continue;
        ++*count;
        one_lock &= same_lock;
        if (thread->wait.waited_ns > longest_ns)
            longest_ns = thread->wait.waited_ns;
    }
    const char *who = *count == 1 ? capitalized(detection, name_thread(detection, head->thread))
                                  : phrase(detection, "%zu threads", *count);
    const char *what = name_object(detection, object);
    if (object->kind == WAIT_FUTURE)
        what = one_lock ? "a future" : "futures";
    else if (!one_lock)
        what = phrase(detection, "%s and others like it", what);
    const char *purpose = object->kind == WAIT_DESTROY ? "to destroy" : "for";
    if (object->kind == WAIT_JOIN)
        purpose = "in exit() to join";
    if (!longest_ns)
        return phrase(detection, "%s %s %s %s", who, *count == 1 ? "waits" : "wait", purpose, what);
    return phrase(detection, "%s %s %s %s %s", who,
                  *count == 1 ? "has waited" : "have waited up to", duration(longest_ns).text,
                  purpose, what);
}

/* "Thread 7 took it at refresh (cache.c:88) and is now in recvfrom at fetch (net.c:31)." */
static const char *describe_releaser(struct detection *detection, const struct chain_link *head)
{
    const struct wait_edge *edge = head->edge;
    if (!head->next && !edge)
        return wait_kinds[head->thread->object->kind].owned
                   ? "Which thread holds it cannot be seen."
                   : "Which thread should end the wait cannot be seen.";
    if (!head->next)
        return phrase(detection, "%s should end the wait, but %s.",
                      capitalized(detection, name_releaser(detection, edge)),
                      edge->to ? "is waiting itself" : "has exited");

    const char *name = capitalized(detection, name_thread(detection, head->next->thread->thread));
    const char *role = "should end the wait";
    if (edge && edge->hold)
        role = phrase(detection, "took it at %s%s", place_phrase(detection, edge->hold->stack),
                      function_left(edge) ? ", has since returned from that function," : "");
    else if (edge && wait_kinds[edge->from->kind].owned)
        role = "holds it";
    else if (edge && edge->from->kind == WAIT_DESTROY)
        role = "still waits on it";
    const char *text =
        phrase(detection, "%s %s and %s.", name, role, activity_of(detection, head->next->thread));
    const struct chain_link *root = head->next;
    while (root->next)
        root = root->next;
    if (root == head->next)
        return text;
    return phrase(detection, "%s %s %s.", text,
                  capitalized(detection, name_thread(detection, root->thread->thread)),
                  activity_of(detection, root->thread));
}

static const char *advice_without_releaser(const struct wait_node *object)
{
    if (object->kind == WAIT_FUTURE)
        return "Find the task or promise behind it. A task that waits for another task of the same "
               "pool hangs once every thread of the pool does so.";
    if (object->kind == WAIT_BARRIER)
        return wait_kinds[WAIT_BARRIER].advice_unheld;
    if (object->lock && object->lock->flags & TRACE_INHERITED)
        return FORK_ADVICE;
    if (object->model->untraced)
        return "Look for the holder among the other threads, these waiters included. Under "
               "`lockscope run`, pthread and GLib locks show who took them and where.";
    return "Look for the holder among the other threads, these waiters included.";
}

static const char *advice_for(const struct chain_link *head)
{
    const struct wait_node *object = head->thread->object;
    if (!head->next || object->kind == WAIT_BARRIER)
        return advice_without_releaser(object);
    const struct wait_node *holder = head->next->thread;
    const struct thread_now *now = thread_now(holder->thread);
    if (object->kind == WAIT_JOIN)
        return "A destructor or an exit handler joins a thread that nothing has told to stop. Set "
               "its flag and wake it before the join.";
    if (!wait_kinds[object->kind].owned && !(head->edge && head->edge->hold))
        return wait_kinds[object->kind].advice;
    if (function_left(head->edge))
        return "Look for a way out of that function that misses the release, such as an early "
               "return or an exception.";
    if (holder->object && wait_kinds[holder->object->kind].advice)
        return wait_kinds[holder->object->kind].advice;
    if (object->kind == WAIT_STREAM)
        return "A thread holds a stream's lock for as long as its read or write blocks, and "
               "fflush(NULL) and fclose wait for that. Use read() or write() on that descriptor.";
    if (object->kind == WAIT_FILE_LOCK)
        return "A child inherits flock() locks with its descriptors: open the file with O_CLOEXEC, "
               "close it after fork, and ask with a time limit.";
    if (now && now->stopped)
        return "Continue the holder, or detach the debugger from it.";
    if (now && now->state == NOW_RUNNING)
        return "See whether the holder is in an endless loop. If it is only slow, do that work "
               "outside the lock.";
    if (now)
        return "Release the lock before that call, or give the call a time limit. If the holder "
               "is idle there, an earlier path has missed the release.";
    return "See what the holder does after taking it: `lockscope run` and `lockscope inspect` show "
           "where it is.";
}

void explain_stall(struct detection *detection, struct finding *finding, const struct stall *stall)
{
    const struct chain_link *head = stall->head;
    size_t direct = 0, behind = stall->others;
    const char *waiters = describe_waiters(detection, stall, &direct);
    finding->summary = phrase(detection, "%s. %s", waiters, describe_releaser(detection, head));
    finding->advice = advice_for(head);

    for (size_t i = 0; i < stall->count; i++)
        behind += stall->members[i]->behind;
    behind -= direct;
    finding->reason = detection->model->from_core ? "A core file does not show how long they had "
                                                    "waited."
                                                  : "The wait was still open at the last look.";
    if (behind)
        finding->reason = phrase(detection, "%zu more %s behind this. %s", behind,
                                 behind == 1 ? "thread waits" : "threads wait", finding->reason);

    const struct frame *left = head->next ? function_left(head->edge) : NULL;
    if (left && !finding->steps[head->next->step].remark)
        finding->steps[head->next->step].remark =
            phrase(detection, "has since returned from %s", frame_name(left));
}
