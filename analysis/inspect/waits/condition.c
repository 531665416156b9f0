/* pthread conditions. A waiter waits on one of the two words of `g_signals`, which glibc 2.41 and
 * some late releases of 2.38 to 2.40 moved. `wrefs`, the count of waiters, is just before them. */
#include <linux/futex.h>

#include "analysis/inspect/waits/rows.h"

enum { OLD_SIGNALS = 40, NEW_SIGNALS = 32, DESTROY_REQUESTED = 4 };

static uint64_t signals_of(uint64_t futex)
{
    return futex & ~UINT64_C(7);
}

/* For a cancellation, a waiter keeps the addresses of its condition and its mutex side by side. */
static bool is_cleanup_buffer(const struct evidence *evidence, uint64_t address)
{
    const struct inferior *inferior = evidence->inferior;
    uint64_t offset = signals_of(evidence->futex.address) -
                      (memory_word(inferior, address) & inferior->processor->address_mask);
    return (offset == OLD_SIGNALS || offset == NEW_SIGNALS) &&
           looks_like_mutex(inferior, memory_word(inferior, address + sizeof(uint64_t)));
}

bool is_condition_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct inferior *inferior = evidence->inferior;
    uint64_t buffer = find_on_stack(evidence, is_cleanup_buffer);
    wait->address = signals_of(wait->address) - OLD_SIGNALS;
    if (buffer) {
        wait->address = memory_word(inferior, buffer) & inferior->processor->address_mask;
        wait->mutex =
            memory_word(inferior, buffer + sizeof(uint64_t)) & inferior->processor->address_mask;
    }
    return is_inside(evidence, "pthread_cond_*wait*") || is_inside(evidence, "cnd_*wait") ||
           (buffer && !is_inside(evidence, "*sem_*wait*") && !is_inside(evidence, "pthread_*"));
}

static bool is_waiting_on(const struct task *task, uint64_t wrefs)
{
    return call_is_futex_wait(&task->call) &&
           signals_of(task->call.arguments[0]) == wrefs + sizeof(uint32_t);
}

bool is_condition_destroy(const struct evidence *evidence, struct found_wait *wait)
{
    const struct futex *futex = &evidence->futex;
    wait->address += sizeof(uint32_t) - OLD_SIGNALS;
    if (is_inside(evidence, "pthread_cond_destroy*"))
        return true;
    bool may_be = futex->command == FUTEX_WAIT && futex->address % 8 == 4 && futex->value >= 8 &&
                  futex->value & DESTROY_REQUESTED && !is_inside(evidence, "*");
    for (size_t i = 0; may_be && i < evidence->inferior->task_count; i++)
        if (is_waiting_on(&evidence->inferior->tasks[i], futex->address))
            return true;
    return false;
}

/* A signal waits for earlier waiters to leave, which those in a dead process never do. */
bool is_signal_wait(const struct evidence *evidence, struct found_wait *wait)
{
    (void)wait;
    return is_inside(evidence, "pthread_cond_signal*") ||
           is_inside(evidence, "pthread_cond_broadcast*");
}

void find_waiters(const struct search *search, struct found_wait *wait)
{
    const struct look *look = search->look;
    const struct system_call *call = &search->thread->task.call;
    for (const struct seen_thread *other = look->threads;
         other < look->threads + look->thread_count; other++) {
        bool same_object = wait->type == TRACE_CONDITION
                               ? is_waiting_on(&other->task, call->arguments[0])
                               : other->wait.address == wait->address;
        if (same_object && other->wait.type == wait->type && other->wait.kind != WAIT_DESTROY) {
            wait->address = other->wait.address;
            add_thread(search, wait, other->task.inner_tid);
        }
    }
    if (!wait->shared)
        add_if_left_by_fork(search, wait);
}
