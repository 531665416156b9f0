/* The processes that an inspector follows. */
#include <fnmatch.h>
#include <stdlib.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/inspect/inspector.h"
#include "analysis/inspect/process/live.h"
#include "analysis/inspect/process/memory.h"

bool followed_is_live(const struct followed *followed)
{
    return !followed->ended && !followed->refusal && !followed->inferior->core_path;
}

void followed_free(struct followed *followed)
{
    look_free(&followed->look);
    samples_free(&followed->samples);
    inferior_free(followed->inferior);
    free(followed->trace);
    free(followed->refusal);
    free(followed);
}

void followed_read_mappings(struct followed *followed)
{
    struct inferior *inferior = followed->inferior;
    live_read_mappings(inferior);
    for (size_t i = 0; i < inferior->module_count; i++)
        followed->recorded |= inferior->modules[i]->role == MODULE_RECORDER;
    /* The library keeps its trace mapped, but not open. */
    for (size_t i = 0; followed->recorded && !followed->trace && i < inferior->mapping_count; i++) {
        const char *path = inferior->mappings[i].path;
        if (!path || fnmatch("lockscope.*.trace", path_base(path), 0) != 0)
            continue;
        followed->trace = access(path, F_OK) == 0
                              ? text_format("%s", path)
                              : text_format("/proc/%u/root%s", inferior->pid, path);
    }
}

void followed_note_threads(struct followed *followed)
{
    if (followed->threaded)
        return;
    bool was_open = followed->inferior->memory_fd >= 0;
    if (was_open || live_open_memory(followed->inferior))
        followed_read_mappings(followed);
    if (!was_open)
        memory_close(followed->inferior);
    followed->threaded = followed->inferior->module_count && live_is_current(followed->inferior);
}

void followed_poll(struct followed *followed)
{
    if (!live_poll(followed->inferior))
        return;
    followed->polled_ns = followed->last_seen_ns = monotonic_ns();
    if (followed->inferior->task_count > 1)
        followed_note_threads(followed);
}

struct followed *family_find(const struct inspector *inspector, uint32_t pid)
{
    for (size_t i = 0; i < inspector->count; i++)
        if (!inspector->processes[i]->ended && inspector->processes[i]->inferior->pid == pid)
            return inspector->processes[i];
    return NULL;
}

struct followed *family_add(struct inspector *inspector, uint32_t pid, enum relation relation,
                            char **error)
{
    struct followed *followed = family_find(inspector, pid);
    if (followed)
        return followed;
    struct inferior *inferior = inferior_new(&inspector->codes);
    bool opened = live_open(inferior, pid, error);
    followed = family_find(inspector, inferior->pid); /* `pid` may have been one of its threads */
    if (followed || (!opened && !inferior->refused)) {
        inferior_free(inferior);
        return followed;
    }
    followed = allocate(1, sizeof *followed);
    inferior->pid = inferior->pid ? inferior->pid : pid;
    *followed = (struct followed){.inferior = inferior, .relation = relation, .refusal = *error};
    *error = NULL;
    followed->first_seen_ns = followed->last_seen_ns = monotonic_ns();
    APPEND(inspector->processes, inspector->count) = followed;
    return followed;
}

static struct followed *add_quietly(struct inspector *inspector, uint32_t pid,
                                    enum relation relation)
{
    char *error = NULL;
    struct followed *followed =
        pid == (uint32_t)getpid() ? NULL : family_add(inspector, pid, relation, &error);
    free(error);
    return followed;
}

static void add_children(struct inspector *inspector, uint32_t pid, enum relation relation)
{
    struct ids children = proc_children(pid);
    for (size_t i = 0; i < children.count; i++)
        if (!inspector->outsiders || !process_is_listed(inspector->outsiders, children.items[i]))
            add_quietly(inspector, children.items[i], relation);
    free(children.items);
}

static void check_image(struct inspector *inspector, struct followed *followed)
{
    const struct inferior *inferior = followed->inferior;
    if (followed->refusal ? live_tid(inferior->pid) != 0 : live_is_current(inferior)) {
        followed->last_seen_ns = monotonic_ns();
        return;
    }
    followed->ended = true;
    samples_close(&followed->samples);
    if (live_started_ticks(inferior->pid) == inferior->started_ticks)
        followed->replaced = add_quietly(inspector, inferior->pid, followed->relation) != NULL;
}

static bool left_something(const struct followed *followed)
{
    return followed->look.thread_count || followed->samples.wait_count ||
           (followed->threaded && !followed->trace) || followed->relation == RELATION_NAMED ||
           (followed->recorded && followed->samples.sampled_ns);
}

void family_update(struct inspector *inspector)
{
    for (size_t i = 0, count = inspector->count; i < count; i++)
        if (!inspector->processes[i]->ended && !inspector->processes[i]->inferior->core_path)
            check_image(inspector, inspector->processes[i]);
    if (inspector->outsiders)
        add_children(inspector, (uint32_t)getpid(), RELATION_STARTED);
    size_t kept = 0;
    for (size_t i = 0; i < inspector->count; i++) {
        const struct followed *parent = inspector->processes[i];
        if (parent->ended || parent->inferior->core_path || parent->relation == RELATION_AWAITED)
            continue;
        if (parent->relation == RELATION_STARTED)
            add_children(inspector, parent->inferior->pid, RELATION_STARTED);
        else if (inspector->options.descendants)
            add_children(inspector, parent->inferior->pid, RELATION_DESCENDANT);
    }
    for (size_t i = 0; i < inspector->count; i++) {
        struct followed *followed = inspector->processes[i];
        if (followed->ended && !left_something(followed))
            followed_free(followed);
        else
            inspector->processes[kept++] = followed;
    }
    inspector->count = kept;
}
