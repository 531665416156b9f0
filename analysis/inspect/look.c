/* A look: the call, the stack and the wait of every thread of every followed process.
 *
 * The processes run on meanwhile. What was read of a thread counts only if the thread did not run
 * during the reading, and it is `unmoved` only if it also stood still until all others were read.
 */
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/inspect/inspector.h"
#include "analysis/inspect/process/interrupt.h"
#include "analysis/inspect/process/live.h"
#include "analysis/inspect/process/memory.h"
#include "analysis/inspect/process/wait_age.h"

enum {
    COPIED_STACK = 64 * 1024,
    RETRY_NS = 2000000,
    BUSY_LIMIT_NS = 600000000, /* for all running threads of a look */
    LEAST_BUSY_NS = 10000000,  /* for those of one process */
    MOST_PROCESSES = 4096,
};

void look_free(struct look *look)
{
    arena_free(&look->arena);
    *look = (struct look){0};
}

static void describe(struct look *look, const struct task *task, struct seen_thread *thread)
{
    thread->task = *task;
    thread->stack = unwind(look->inferior, &task->registers, &look->arena);
    wait_recognize(look->inferior, thread, &look->arena);
}

static void read_blocked(struct look *look, struct task *task, struct seen_thread *thread)
{
    struct inferior *inferior = look->inferior;
    if (task->state == 'R' ||
        !(task->unmoved ? task->has_registers : live_read_call(inferior, task)))
        return;
    memory_forget();
    memory_copy_stack(inferior, task->registers.values[inferior->processor->sp], COPIED_STACK);
    if (!live_has_moved(inferior, task))
        describe(look, task, thread);
}

/* Catches a running thread in one of its waits, or else stops it. Returns whether to try again. */
static bool try_busy(struct look *look, struct task *task, struct seen_thread *thread)
{
    enum { MOST_SLEEPS = 200 }; /* after so many, its waits are too short to be caught */
    live_has_moved(look->inferior, task);
    if (!task_is_alive(task) ||
        task->voluntary_switches - thread->task.voluntary_switches > MOST_SLEEPS)
        return false;
    if (task->state != 'R') {
        read_blocked(look, task, thread);
        return !thread->stack.depth;
    }
    enum interruption result = interrupt_task(look->inferior, task);
    if (result == INTERRUPT_DONE) {
        memory_forget();
        describe(look, task, thread);
    }
    return result == INTERRUPT_LATER;
}

static void read_busy(struct look *look, uint64_t limit_ns)
{
    size_t *left = NULL, count = 0;
    if (limit_ns < monotonic_ns() + LEAST_BUSY_NS)
        limit_ns = monotonic_ns() + LEAST_BUSY_NS;
    for (size_t i = 0; i < look->thread_count; i++)
        if (!look->threads[i].stack.depth)
            APPEND(left, count) = i;
    while (count && monotonic_ns() < limit_ns) {
        size_t kept = 0;
        for (size_t i = 0; i < count && monotonic_ns() < limit_ns; i++)
            if (try_busy(look, &look->inferior->tasks[left[i]], &look->threads[left[i]]))
                left[kept++] = left[i];
        count = kept;
        if (count)
            nanosleep(&(struct timespec){.tv_nsec = RETRY_NS}, NULL);
    }
    free(left);
}

static void read_live_threads(struct look *look, uint64_t limit_ns)
{
    struct inferior *inferior = look->inferior;
    backdate_waits(inferior);
    for (struct task *task = inferior->tasks; task < inferior->tasks + inferior->task_count; task++)
        if (task->unmoved && !task->has_registers)
            live_read_call(inferior, task);
    for (size_t i = 0; i < look->thread_count; i++) {
        look->threads[i].task = inferior->tasks[i];
        if (task_is_alive(&inferior->tasks[i]))
            read_blocked(look, &inferior->tasks[i], &look->threads[i]);
    }
    read_busy(look, limit_ns);
    memory_copy_stack(inferior, 0, 0);
}

/* Keeps the last look if the process ends meanwhile. */
static bool look_at(struct followed *followed, struct surroundings *surroundings, uint64_t limit_ns)
{
    struct inferior *inferior = followed->inferior;
    if (!inferior->core_path && (!followed_is_live(followed) || !live_open_memory(inferior)))
        return false;
    struct look look = {
        .inferior = inferior, .thread_count = inferior->task_count, .started_ns = monotonic_ns()};
    look.threads = arena_allocate(&look.arena, look.thread_count, sizeof *look.threads);
    if (inferior->core_path) {
        for (size_t i = 0; i < look.thread_count; i++)
            describe(&look, &inferior->tasks[i], &look.threads[i]);
    } else {
        followed_read_mappings(followed);
        read_live_threads(&look, limit_ns);
        spinners_compare(&look, &followed->look);
    }
    waits_find_releasers(&look, surroundings);
    waits_compare(&look, &followed->look);
    look.finished_ns = monotonic_ns();
    bool whole = inferior->core_path || live_is_current(inferior);
    if (!inferior->core_path)
        memory_close(inferior);
    look_free(whole ? &followed->look : &look);
    if (whole)
        followed->look = look;
    return whole;
}

/* Our own ancestors, such as the shell, are busy waiting for us. */
static bool is_our_ancestor(uint32_t pid)
{
    enum { STAT_PARENT = 4 };
    uint32_t ours = (uint32_t)getpid();
    while (ours && ours != pid)
        ours = (uint32_t)proc_stat_field(proc_read(NULL, "%u/stat", ours), STAT_PARENT);
    return ours == pid;
}

static void follow_awaited(struct inspector *inspector, const struct look *look)
{
    for (size_t i = 0; i < look->thread_count; i++) {
        const struct found_wait *wait = &look->threads[i].wait;
        for (const struct found_releaser *releaser = wait->releasers;
             releaser && releaser < wait->releasers + wait->releaser_count; releaser++) {
            if (releaser->state != RELEASER_PRESENT || inspector->count >= MOST_PROCESSES ||
                family_find(inspector, releaser->pid) || is_our_ancestor(releaser->pid))
                continue;
            char *error = NULL;
            struct followed *added = family_add(inspector, releaser->pid, RELATION_AWAITED, &error);
            if (added && followed_is_live(added))
                followed_poll(added);
            free(error);
        }
    }
}

static void check_unmoved(struct followed *followed)
{
    for (size_t i = 0; i < followed->look.thread_count; i++) {
        struct task *seen = &followed->look.threads[i].task, again = *seen;
        /* Dying wakes every thread, which says nothing about its wait. */
        if (seen->unmoved && seen->state != 'R' && live_has_moved(followed->inferior, &again) &&
            live_is_current(followed->inferior)) {
            seen->unmoved = false;
            seen->still_since_ns = 0;
        }
    }
}

void inspector_look(struct inspector *inspector)
{
    inspector_poll(inspector, UINT64_MAX);
    struct surroundings surroundings = {0};
    struct inferior **inferiors = NULL;
    for (size_t i = 0; i < inspector->count; i++)
        if (!inspector->processes[i]->ended)
            APPEND(inferiors, surroundings.inferior_count) = inspector->processes[i]->inferior;
    surroundings.inferiors = inferiors;

    uint64_t limit_ns = monotonic_ns() + BUSY_LIMIT_NS;
    for (size_t i = 0; i < inspector->count; i++) {
        struct followed *followed = inspector->processes[i];
        if (look_at(followed, &surroundings, limit_ns) && followed_is_live(followed) &&
            inspector->options.descendants && followed->relation != RELATION_STARTED)
            follow_awaited(inspector, &followed->look);
    }
    for (size_t i = 0; i < inspector->count; i++)
        if (followed_is_live(inspector->processes[i]))
            check_unmoved(inspector->processes[i]);
    free(inferiors);
    surroundings_free(&surroundings);
}
