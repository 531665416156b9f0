/* Sampling finds the waiting that no interposer sees, such as that for glibc's own locks. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/inspect/inspector.h"
#include "analysis/inspect/process/live.h"
#include "analysis/inspect/process/memory.h"

enum {
    LEAST_PAUSE_NS = 2000000,
    WAKE_UP_NS = 30000, /* what the caller spends on sleeping and waking */
    LIST_EVERY_NS = 100000000,
    SPREAD = 16, /* the extra pause after a costly sample is spread over this many samples */
    COPIED_STACK = 16 * 1024,
    /* This much processor time is free, so that a short run gets samples too. */
    HEAD_START_NS = 10000000,
    MOST_OPEN_FILES = 128,
    MOST_WAITS = 16384,
    MOST_THREADS = 65536,
};

static size_t open_files;

static void close_call(struct sampled_thread *thread)
{
    if (thread->call_fd >= 0) {
        close(thread->call_fd);
        open_files--;
    }
    thread->call_fd = -1;
}

/* Opening a file of /proc costs more than reading it. The text lasts until the next call. */
static const char *read_call(uint32_t pid, struct sampled_thread *thread)
{
    static char text[256];
    if (thread->call_fd < 0 && open_files < MOST_OPEN_FILES) {
        snprintf(text, sizeof text, "/proc/%u/task/%u/syscall", pid, thread->tid);
        thread->call_fd = open(text, O_RDONLY | O_CLOEXEC);
        open_files += thread->call_fd >= 0;
    }
    if (thread->call_fd < 0)
        return proc_read(NULL, "%u/task/%u/syscall", pid, thread->tid);
    ssize_t size = pread(thread->call_fd, text, sizeof text - 1, 0);
    if (size <= 0) {
        close_call(thread);
        return NULL;
    }
    text[size] = '\0';
    return text;
}

void samples_close(struct samples *samples)
{
    for (size_t i = 0; i < samples->thread_count; i++)
        close_call(&samples->threads[i]);
}

void samples_free(struct samples *samples)
{
    samples_close(samples);
    free(samples->waits);
    free(samples->threads);
    numbering_free(&samples->wait_numbers);
    numbering_free(&samples->thread_numbers);
    arena_free(&samples->arena);
}

/* NULL if there are too many. */
static struct sampled_thread *thread_of(struct samples *samples, const struct task *task)
{
    size_t number;
    if (!find_number(&samples->thread_numbers, &task->tid, sizeof task->tid, &number)) {
        if (samples->thread_count == MOST_THREADS)
            return NULL;
        number = number_key(&samples->thread_numbers, &task->tid, sizeof task->tid);
        APPEND(samples->threads, samples->thread_count) =
            (struct sampled_thread){.tid = task->tid, .inner_tid = task->inner_tid, .call_fd = -1};
    }
    memcpy(samples->threads[number].name, task->name, sizeof task->name);
    return &samples->threads[number];
}

static uint64_t hash_of_call(const struct task *task)
{
    return hash_bytes(task->registers.pc, task->call.arguments, 4 * sizeof(uint64_t));
}

/* Returns one more than the wait's index, or 0 if there is no space for it. */
static size_t find_wait(struct followed *followed, const struct seen_thread *seen, size_t thread)
{
    struct samples *samples = &followed->samples;
    uint64_t key = hash_number(hash_number(hash_number(HASH_START, thread), seen->wait.address),
                               seen->wait.kind);
    for (size_t i = 0; i < seen->stack.depth; i++)
        key = hash_number(key, seen->stack.frames[i].address);
    size_t number;
    if (find_number(&samples->wait_numbers, &key, sizeof key, &number))
        return number + 1;
    if (samples->wait_count == MOST_WAITS)
        return 0;
    number_key(&samples->wait_numbers, &key, sizeof key);
    struct sampled_wait wait = {seen->stack, seen->wait, .thread = thread};
    wait.stack.frames = arena_copy(&samples->arena, seen->stack.frames, seen->stack.depth,
                                   sizeof(struct call_frame));
    if (wait.wait.kind == WAIT_STREAM)
        wait.wait.description =
            stream_description(followed->inferior, wait.wait.address, &samples->arena);
    APPEND(samples->waits, samples->wait_count) = wait;
    return samples->wait_count;
}

static bool has_unknown_code(const struct call_stack *stack)
{
    return stack->cut || (stack->depth && !stack->frames[0].module);
}

/* Returns false if the thread woke before its stack was copied. */
static bool read_wait(struct followed *followed, struct sampled_thread *thread,
                      struct seen_thread *seen, struct arena *arena)
{
    enum { MAP_EVERY_NS = 1000000000 };
    struct inferior *inferior = followed->inferior;
    if (inferior->memory_fd < 0 && !live_open_memory_through(inferior, seen->task.tid))
        return false;
    followed_note_threads(followed);
    uint64_t sp = seen->task.registers.values[inferior->processor->sp];
    struct task again = seen->task;
    memory_forget();
    memory_copy_stack(inferior, sp, COPIED_STACK);
    if (!live_parse_call(inferior, &again, read_call(inferior->pid, thread)) ||
        hash_of_call(&again) != hash_of_call(&seen->task) ||
        again.registers.values[inferior->processor->sp] != sp)
        return false;
    seen->stack = unwind(inferior, &seen->task.registers, arena);
    if (has_unknown_code(&seen->stack) &&
        monotonic_ns() - followed->samples.mapped_ns > MAP_EVERY_NS) {
        followed->samples.mapped_ns = monotonic_ns();
        followed_read_mappings(followed);
        seen->stack = unwind(inferior, &seen->task.registers, arena);
    }
    wait_recognize(inferior, seen, arena);
    return true;
}

static void sample_futex_wait(struct followed *followed, struct seen_thread *seen,
                              struct sampled_thread *thread, uint64_t weight_ns)
{
    struct samples *samples = &followed->samples;
    struct arena arena = {0};
    uint64_t hash = hash_of_call(&seen->task);
    bool as_before = hash == thread->call_hash;
    /* A wait for a lock may have another stack each time. One that ends too soon to be unwound is
     * counted with the last that had the same arguments. */
    bool is_lock =
        thread->last_wait && wait_kinds[samples->waits[thread->last_wait - 1].wait.kind].owned;
    if ((!as_before || is_lock) && read_wait(followed, thread, seen, &arena)) {
        enum wait_kind kind = seen->wait.kind;
        thread->call_hash = hash;
        thread->was_idle = !wait_kinds[kind].owned && kind != WAIT_FUTEX && kind != WAIT_SEMAPHORE;
        thread->last_wait =
            thread->was_idle ? 0 : find_wait(followed, seen, (size_t)(thread - samples->threads));
        as_before = true;
    }
    arena_free(&arena);
    if (as_before && thread->last_wait) {
        samples->waits[thread->last_wait - 1].count++;
        samples->waits[thread->last_wait - 1].ns += weight_ns;
    } else if (as_before && !thread->was_idle) {
        samples->overflow_ns += weight_ns;
    } else {
        thread->idle_ns += weight_ns;
    }
}

static void sample_process(struct followed *followed, uint64_t weight_ns)
{
    struct inferior *inferior = followed->inferior;
    followed->samples.sampled_ns += weight_ns;
    for (size_t i = 0; i < inferior->task_count; i++) {
        struct seen_thread seen = {.task = inferior->tasks[i]};
        struct sampled_thread *thread = thread_of(&followed->samples, &seen.task);
        const char *text =
            thread && task_is_alive(&seen.task) ? read_call(inferior->pid, thread) : NULL;
        if (!text)
            continue;
        thread->lived_ns += weight_ns;
        if (!live_parse_call(inferior, &seen.task, text))
            continue;
        if (call_is_futex_wait(&seen.task.call))
            sample_futex_wait(followed, &seen, thread, weight_ns);
        else if (seen.task.call.kind != CALL_NONE)
            thread->idle_ns += weight_ns;
    }
    memory_close(inferior);
}

static uint64_t thread_time_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

/* The pause varies at random, so that samples do not fall in step with a periodic program. */
static uint64_t next_pause_ns(struct sampler *sampler, uint64_t cost_ns, double cpu_share)
{
    sampler->spent_ns += cost_ns + WAKE_UP_NS;
    if (sampler->spent_ns > HEAD_START_NS)
        sampler->owed_ns += cost_ns + WAKE_UP_NS;
    uint64_t paid_ns = sampler->owed_ns / SPREAD;
    sampler->owed_ns -= paid_ns;
    uint64_t mean_ns = (uint64_t)((double)paid_ns / cpu_share);
    if (mean_ns < LEAST_PAUSE_NS)
        mean_ns = LEAST_PAUSE_NS;
    sampler->random = hash_number(sampler->random, 1);
    return mean_ns / 2 + sampler->random % mean_ns;
}

uint64_t inspector_sample(struct inspector *inspector, double cpu_share)
{
    struct sampler *sampler = &inspector->sampler;
    uint64_t began_ns = thread_time_ns(), now_ns = monotonic_ns();
    uint64_t weight_ns = sampler->sampled_ns ? now_ns - sampler->sampled_ns : 0;
    sampler->sampled_ns = now_ns;
    /* A program starts most of its threads early, so they are listed more often at first. */
    sampler->elapsed_ns += weight_ns;
    uint64_t every_ns =
        sampler->elapsed_ns / 2 < LIST_EVERY_NS ? sampler->elapsed_ns / 2 : LIST_EVERY_NS;
    if (now_ns - sampler->listed_ns >= every_ns && now_ns - inspector->polled_ns >= every_ns &&
        now_ns - sampler->listed_ns >= 4 * weight_ns) {
        sampler->listed_ns = now_ns;
        inspector_poll(inspector, UINT64_MAX);
    }
    for (size_t i = 0; weight_ns && i < inspector->count; i++) {
        struct followed *followed = inspector->processes[i];
        uint64_t known_ns = monotonic_ns() - followed->first_seen_ns;
        if (followed_is_live(followed))
            sample_process(followed, weight_ns < known_ns ? weight_ns : known_ns);
    }
    return next_pause_ns(sampler, thread_time_ns() - began_ns, cpu_share);
}
