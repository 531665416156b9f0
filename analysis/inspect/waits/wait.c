/* The table of waits. A new kind needs a row here, and its functions in a file of this folder. */
#include <fnmatch.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/numbering.h"
#include "analysis/inspect/process/code.h"
#include "analysis/inspect/waits/rows.h"

static bool is_futex_wait(const struct evidence *evidence, struct found_wait *wait)
{
    (void)wait;
    return evidence->futex.address != 0;
}

/* The first row that recognizes a wait has it, so rows with stronger evidence come first. The
 * frames of a WAIT_FUTEX may tell more once they have names: see symbols/wait_frames.h. */
#define GLIBC .glibc_futex = true
static const struct wait_row rows[] = {
    {is_loader_wait, find_owner, WAIT_LOADER, TRACE_LOADER, GLIBC, .by_object = true},
    {is_mutex_wait, find_owner, WAIT_MUTEX, TRACE_MUTEX, GLIBC, .by_object = true},
    {is_condition_destroy, find_waiters, WAIT_DESTROY, TRACE_CONDITION, GLIBC},
    {is_barrier_destroy, find_waiters, WAIT_DESTROY, TRACE_BARRIER, GLIBC},
    {is_signal_wait, NULL, WAIT_FUTEX_LOCK, TRACE_FUTEX, GLIBC},
    {is_condition_wait, NULL, WAIT_CONDITION, TRACE_CONDITION, GLIBC},
    {is_barrier_wait, NULL, WAIT_BARRIER, TRACE_BARRIER, GLIBC},
    {is_rwlock_wait, find_owner, WAIT_RWLOCK, TRACE_RWLOCK, GLIBC, .by_object = true},
    {is_join, find_joined, WAIT_JOIN, TRACE_FUTEX, GLIBC},
    {is_semaphore_wait, NULL, WAIT_SEMAPHORE, TRACE_SEMAPHORE, GLIBC},
    {is_stream_wait, find_stream_owner, WAIT_STREAM, TRACE_STREAM, GLIBC, .by_object = true},
    {is_internal_lock_wait, find_interrupted_owner, WAIT_FUTEX_LOCK, TRACE_FUTEX, GLIBC,
     .by_object = true},
    {is_once_wait, find_initializer, WAIT_ONCE, TRACE_ONCE, .by_object = true},
    {is_futex_wait, NULL, WAIT_FUTEX, TRACE_FUTEX, .glibc_futex = false},
    {is_spinlock_wait, NULL, .kind = WAIT_MUTEX, TRACE_SPINLOCK},
    {is_child_wait, find_children, .kind = WAIT_CHILD},
    {is_file_lock_wait, find_file_lock_holders, .kind = WAIT_FILE_LOCK, TRACE_FILE},
    {is_pipe_read, find_other_end, WAIT_PIPE_READ, TRACE_PIPE, .by_object = true},
    {is_pipe_write, find_other_end, WAIT_PIPE_WRITE, TRACE_PIPE, .by_object = true},
};

const struct seen_thread *seen_in(const struct look *look, const struct task *task)
{
    if (!task || !look->thread_count)
        return NULL;
    return bsearch(task, look->threads, look->thread_count, sizeof *look->threads, tasks_by_tid);
}

bool may_be_glibc(const struct inferior *inferior, const struct call_frame *frame)
{
    /* A static program has only itself and the vDSO. */
    return frame->module && !frame->signal &&
           (inferior->module_count <= 2 || frame->module->role == MODULE_LIBC ||
            frame->module->role == MODULE_LOADER);
}

bool is_inside(const struct evidence *evidence, const char *pattern)
{
    for (size_t i = 0; i < COUNT_OF(evidence->symbols); i++) {
        const char *symbol = evidence->symbols[i];
        if (symbol && fnmatch(pattern, symbol + strspn(symbol, "_"), 0) == 0)
            return true;
    }
    return false;
}

uint64_t find_on_stack(const struct evidence *evidence,
                       bool (*accept)(const struct evidence *evidence, uint64_t address))
{
    enum { MOST_BYTES = 512 };
    const struct call_stack *stack = &evidence->thread->stack;
    uint64_t start = stack->depth ? stack->frames[0].sp : 0, size = MOST_BYTES;
    for (size_t i = 1; i < stack->depth && size == MOST_BYTES; i++)
        if (!may_be_glibc(evidence->inferior, &stack->frames[i]) &&
            stack->frames[i].sp - start < size)
            size = stack->frames[i].sp - start;
    for (uint64_t at = 0; start && at < size; at += sizeof(uint64_t))
        if (accept(evidence, start + at))
            return start + at;
    return 0;
}

bool call_is_futex_wait(const struct system_call *call)
{
    enum { LOCK_PI2 = 13 };
    int command = (int)call->arguments[1] & FUTEX_CMD_MASK;
    return call->kind == CALL_FUTEX &&
           (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET || command == FUTEX_LOCK_PI ||
            command == LOCK_PI2 || command == FUTEX_WAIT_REQUEUE_PI);
}

/* After a stop, a timed call goes on as restart_syscall, with its arguments still in place. */
static bool is_restarted_futex_wait(const struct inferior *inferior, struct system_call call)
{
    uint32_t word;
    if (call.kind != CALL_RESTART)
        return false;
    call.kind = CALL_FUTEX;
    return call_is_futex_wait(&call) && call.arguments[3] &&
           memory_read(inferior, call.arguments[0], &word, sizeof word) &&
           word == (uint32_t)call.arguments[2];
}

static void gather_futex(struct evidence *evidence)
{
    const struct call_stack *stack = &evidence->thread->stack;
    const uint64_t *arguments = evidence->call->arguments;
    evidence->futex = (struct futex){
        .address = arguments[0] & evidence->inferior->processor->address_mask,
        .command = (int)arguments[1] & FUTEX_CMD_MASK,
        .is_private = arguments[1] & FUTEX_PRIVATE_FLAG,
        .value = (uint32_t)arguments[2],
    };
    for (size_t i = 0; i < stack->depth && i < COUNT_OF(evidence->symbols) &&
                       may_be_glibc(evidence->inferior, &stack->frames[i]);
         i++) {
        evidence->symbols[i] = code_symbol(evidence->inferior, stack->frames[i].address - 1);
        evidence->from_glibc = true;
    }
    const char *innermost = evidence->symbols[0];
    if (innermost &&
        (strcmp(innermost, "syscall") == 0 || fnmatch("*runtime[./]*", innermost, 0) == 0))
        evidence->from_glibc = false; /* the second is Go's */
}

static bool is_through_library(const struct inferior *inferior, const struct call_stack *stack)
{
    size_t i = 0;
    while (i < stack->depth && may_be_glibc(inferior, &stack->frames[i]))
        i++;
    return i < stack->depth && stack->frames[i].module &&
           stack->frames[i].module->role == MODULE_RECORDER;
}

void wait_recognize(struct inferior *inferior, struct seen_thread *thread, struct arena *arena)
{
    const struct system_call *call = &thread->task.call;
    struct evidence evidence = {inferior, thread, call, .arena = arena};
    if (call_is_futex_wait(call) || is_restarted_futex_wait(inferior, *call))
        gather_futex(&evidence);
    for (const struct wait_row *row = rows; row < rows + COUNT_OF(rows); row++) {
        struct found_wait wait = {
            .row = row,
            .kind = row->kind,
            .type = row->type,
            .timed = evidence.futex.address && call->arguments[3],
            .shared = evidence.futex.address && !evidence.futex.is_private,
            .address = evidence.futex.address,
        };
        if ((evidence.from_glibc || !row->glibc_futex) && row->recognize(&evidence, &wait)) {
            thread->wait = wait;
            thread->wait.recorded = is_through_library(inferior, &thread->stack);
            return;
        }
    }
    thread->wait = (struct found_wait){.kind = WAIT_OUTSIDE};
}

void add_releaser(const struct search *search, struct found_wait *wait,
                  struct found_releaser releaser)
{
    size_t count = wait->releaser_count;
    if (count && memcmp(&wait->releasers[count - 1], &releaser, sizeof releaser) == 0)
        return;
    if ((count & (count - 1)) == 0) { /* it is full at each power of two */
        struct found_releaser *larger =
            arena_allocate(&search->look->arena, 2 * count + 1, sizeof releaser);
        wait->releasers = count ? memcpy(larger, wait->releasers, count * sizeof releaser) : larger;
    }
    wait->releasers[wait->releaser_count++] = releaser;
}

void add_thread(const struct search *search, struct found_wait *wait, uint32_t inner_tid)
{
    add_releaser(search, wait,
                 (struct found_releaser){search->inferior->pid, inner_tid, RELEASER_PRESENT});
}

/* An owner may have released the lock and exited since the lock was read. It has abandoned the lock
 * only if the lock names it still, now that it is known to be gone. */
static bool is_outdated(struct look *look, const struct seen_thread *thread)
{
    const struct found_wait *wait = &thread->wait;
    if (look->inferior->core_path || !wait->releaser_count ||
        wait->releasers->state == RELEASER_PRESENT)
        return false;
    struct seen_thread again = *thread;
    memory_forget();
    wait_recognize(look->inferior, &again, &look->arena);
    return again.wait.row != wait->row || again.wait.owner != wait->owner;
}

void waits_find_releasers(struct look *look, struct surroundings *surroundings)
{
    struct numbering objects = {0};
    const struct found_wait **firsts = allocate(look->thread_count, sizeof(struct found_wait *));
    for (size_t i = 0; i < look->thread_count; i++) {
        struct found_wait *wait = &look->threads[i].wait;
        if (!wait->row || !wait->row->find_releasers)
            continue;
        const uint64_t key[] = {wait->kind, wait->address, wait->row->by_object ? 0 : i + 1};
        const struct found_wait **first = &firsts[number_key(&objects, key, sizeof key)];
        if (!*first) {
            *first = wait;
            const struct search search = {look, look->inferior, surroundings, &look->threads[i]};
            wait->row->find_releasers(&search, wait);
            if (is_outdated(look, search.thread))
                wait->releaser_count = 0;
        }
        wait->releasers = (*first)->releasers;
        wait->releaser_count = (*first)->releaser_count;
        wait->description = (*first)->description;
        wait->guessed = (*first)->guessed;
    }
    free(firsts);
    numbering_free(&objects);
}
