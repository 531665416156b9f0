/* pthread spinlocks. A spinning thread runs, so only the lock's word shows whether it gets on. */
#include <string.h>
#include <time.h>

#include "analysis/inspect/process/code.h"
#include "analysis/inspect/waits/rows.h"

bool is_spinlock_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct seen_thread *thread = evidence->thread;
    const struct registers *registers = &thread->task.registers;
    struct inferior *inferior = evidence->inferior;
    if (evidence->call->kind != CALL_NONE || !thread->stack.depth ||
        !may_be_glibc(inferior, thread->stack.frames))
        return false;
    const char *symbol = code_symbol(inferior, thread->stack.frames[0].address - 1);
    uint8_t code[STUB_BYTES];
    if (!symbol || !strstr(symbol, "pthread_spin_lock") ||
        !code_read(inferior, registers->pc - 4, code, sizeof code))
        return false;
    unsigned number = inferior->processor->spinlock_register(code);
    if (number >= inferior->processor->register_count || !register_is_known(registers, number))
        return false;
    wait->address = registers->values[number];
    return true;
}

/* The time is several of the scheduler's slices, for a holder that was preempted. */
static bool stays_unchanged(const struct inferior *inferior, uint64_t address)
{
    enum { READINGS = 200, PAUSE_NS = 250000 };
    uint32_t first = 0, word = 0;
    bool same = memory_read_some(inferior, address, &first, sizeof first) == sizeof first;
    for (int i = 0; same && i < READINGS; i++) {
        nanosleep(&(struct timespec){.tv_nsec = PAUSE_NS}, NULL);
        same = memory_read_some(inferior, address, &word, sizeof word) && word == first;
    }
    return same;
}

static bool is_in_same_call(const struct processor *processor, const struct seen_thread *a,
                            const struct seen_thread *b)
{
    uint32_t kept = processor->callee_saved | UINT32_C(1) << processor->sp;
    for (unsigned i = 0; i < processor->register_count; i++)
        if (kept >> i & 1 && a->task.registers.values[i] != b->task.registers.values[i])
            return false;
    return a->wait.address == b->wait.address;
}

void spinners_compare(struct look *look, const struct look *before)
{
    uint64_t checked = 0;
    bool is_stuck = false;
    for (size_t i = 0; i < look->thread_count; i++) {
        struct seen_thread *thread = &look->threads[i];
        if (thread->wait.type != TRACE_SPINLOCK)
            continue;
        if (thread->wait.address != checked)
            is_stuck = stays_unchanged(look->inferior, checked = thread->wait.address);
        const struct seen_thread *then = seen_in(before, &thread->task);
        thread->task.unmoved = is_stuck && then && then->task.still_since_ns &&
                               is_in_same_call(look->inferior->processor, then, thread);
        if (is_stuck)
            thread->task.still_since_ns =
                thread->task.unmoved ? then->task.still_since_ns : look->started_ns;
    }
}
