#include "analysis/inspect/inspector.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/inspect/process/code.h"
#include "analysis/inspect/process/core.h"
#include "analysis/inspect/process/live.h"

struct inspector *inspector_new(const struct inspect_options *options)
{
    struct inspector *inspector = allocate(1, sizeof *inspector);
    inspector->options = *options;
    inspector->codes.sysroot = options->sysroot;
    return inspector;
}

void inspector_free(struct inspector *inspector)
{
    if (!inspector)
        return;
    for (size_t i = 0; i < inspector->count; i++)
        followed_free(inspector->processes[i]);
    code_cache_free(&inspector->codes);
    free(inspector->processes);
    free(inspector);
}

bool inspector_add_process(struct inspector *inspector, uint32_t pid, char **error)
{
    *error = NULL;
    const struct followed *followed = family_add(inspector, pid, RELATION_NAMED, error);
    if (followed && followed->refusal)
        *error = text_format("%s", followed->refusal);
    return !*error;
}

bool inspector_add_core(struct inspector *inspector, const char *path, char **error)
{
    struct followed *followed = allocate(1, sizeof *followed);
    followed->inferior = inferior_new(&inspector->codes);
    followed->inferior->executable_given = inspector->options.executable;
    if (!core_open(followed->inferior, path, error)) {
        followed_free(followed);
        return false;
    }
    APPEND(inspector->processes, inspector->count) = followed;
    return true;
}

void inspector_add_descendants(struct inspector *inspector, const struct process_list *outsiders)
{
    inspector->outsiders = outsiders;
}

static bool may_be_for_another(const struct system_call *call)
{
    if (call->kind == CALL_FUTEX)
        return call_is_futex_wait(call) && !call->arguments[3];
    return call->kind >= CALL_READ && call->kind <= CALL_CLONE;
}

static uint64_t hash_long_waits(uint64_t hash, struct inferior *inferior, uint64_t long_ns)
{
    uint64_t now_ns = monotonic_ns();
    for (struct task *task = inferior->tasks; task && task < inferior->tasks + inferior->task_count;
         task++)
        if (task->unmoved && now_ns - task->still_since_ns >= long_ns &&
            (task->has_registers || live_read_call(inferior, task)) &&
            may_be_for_another(&task->call))
            hash = hash_number(hash_number(hash, task->tid), task->voluntary_switches) | 1;
    return hash;
}

uint64_t inspector_poll(struct inspector *inspector, uint64_t long_ns)
{
    uint64_t hash = 0;
    family_update(inspector);
    for (size_t i = 0; i < inspector->count; i++) {
        struct followed *followed = inspector->processes[i];
        if (!followed_is_live(followed))
            continue;
        followed_poll(followed);
        if (followed->polled_ns > inspector->polled_ns)
            inspector->polled_ns = followed->polled_ns;
        hash = hash_long_waits(hash, followed->inferior, long_ns);
    }
    return hash;
}

bool inspector_has_processes(const struct inspector *inspector)
{
    for (size_t i = 0; i < inspector->count; i++)
        if (followed_is_live(inspector->processes[i]))
            return true;
    return false;
}

void inspector_forget_look(struct inspector *inspector)
{
    for (size_t i = 0; i < inspector->count; i++)
        look_free(&inspector->processes[i]->look);
}

const char *inspector_trace(const struct inspector *inspector, size_t index)
{
    for (size_t i = 0; i < inspector->count; i++) {
        const struct followed *followed = inspector->processes[i];
        if (followed->trace && !followed->ended && followed->look.thread_count && index-- == 0)
            return followed->trace;
    }
    return NULL;
}
