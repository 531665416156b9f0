/* From the last look and the samples to the models of a recording. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "analysis/base/progress.h"
#include "analysis/inspect/extension.h"
#include "analysis/model/signals.h"

/* A process that ended this long before the others did so by itself, and its look is outdated. */
enum { OUTDATED_NS = 500000000 };

struct application {
    const struct inspector *inspector;
    struct model **models; /* by the inspector's processes; each may be NULL */
    struct extension extension;
};

size_t inspector_spare(const struct inspector *inspector)
{
    size_t most = 0;
    for (size_t i = 0; i < inspector->count; i++)
        if (extension_size(inspector->processes[i]) > most)
            most = extension_size(inspector->processes[i]);
    return most;
}

static bool has_look(const struct inspector *inspector, const struct followed *followed)
{
    return followed->look.thread_count && !followed->replaced &&
           (!followed->ended || followed->relation == RELATION_NAMED ||
            followed->polled_ns + OUTDATED_NS >= inspector->polled_ns);
}

static uint64_t realtime_of(uint64_t then_ns)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec - (monotonic_ns() - then_ns);
}

/* Each image of a PID has a trace of its own. If we never saw it mapped, it is the first that began
 * while we followed the image. */
static struct model *find_traced(const struct recording *recording, const struct followed *followed)
{
    uint64_t since_ns = realtime_of(followed->first_seen_ns);
    for (size_t i = 0; followed->recorded && i < recording->count; i++) {
        struct model *model = recording->models[i];
        if (model->untraced || model->pid != followed->inferior->inner_pid || model->looked_at ||
            model->sampled)
            continue;
        /* An image that called exec cannot have begun a trace after we last saw it. */
        if (followed->replaced && !followed->trace &&
            model->started_realtime_ns > realtime_of(followed->last_seen_ns))
            continue;
        if (followed->trace ? strcmp(path_base(model->path), path_base(followed->trace)) == 0
                            : model->started_realtime_ns >= since_ns)
            return model;
    }
    return NULL;
}

static struct model *new_model(const struct inspector *inspector, const struct followed *followed)
{
    static const struct address nowhere[1];
    const struct inferior *inferior = followed->inferior;
    struct model_storage *storage = allocate(1, sizeof *storage);
    struct arena *arena = &storage->arena;
    const struct inspect_options *options = &inspector->options;
    size_t size = storage->spare = extension_size(followed);
    storage->sysroot = options->sysroot ? arena_format(arena, "%s", options->sysroot) : NULL;
    storage->source_dir =
        options->source_dir ? arena_format(arena, "%s", options->source_dir) : NULL;
    struct model *model = allocate(1, sizeof *model);
    *model = (struct model){
        .path = arena_format(arena, "%s", inferior->core_path ? inferior->core_path : ""),
        .untraced = true,
        .from_core = inferior->core_path != NULL,
        .program = arena_format(arena, "%s", inferior->program),
        .arguments = arena_allocate(arena, inferior->argument_count, sizeof(char *)),
        .argument_count = inferior->argument_count,
        .pid = inferior->inner_pid,
        .parent_pid = inferior->parent_pid,
        .state = followed_is_live(followed) ? PROCESS_RUNNING : PROCESS_GONE,
        .forked = inferior->forked,
        .algorithms = {"native", "native", "native", "native"},
        .wait_policy = "park",
        .started_realtime_ns = inferior->started_realtime_ns,
        .duration_ns = followed->last_seen_ns - followed->first_seen_ns,
        .slice_ns = (followed->last_seen_ns - followed->first_seen_ns) / TRACE_SLICES + 1,
        .complete = true,
        .steady = true,
        .modules = arena_allocate(arena, size, sizeof(struct module)),
        .stacks = arena_allocate(arena, size, sizeof(struct stack)),
        .sites = arena_allocate(arena, size, sizeof(struct site)),
        .locks = arena_allocate(arena, size, sizeof(struct lock)),
        .threads = arena_allocate(arena, size, sizeof(struct thread)),
        .storage = storage,
    };
    model->stacks[model->stack_count++] = (struct stack){.model = model, .addresses = nowhere};
    for (size_t i = 0; i < inferior->argument_count; i++)
        model->arguments[i] = arena_format(arena, "%s", inferior->arguments[i]);
    const struct followed *parent = family_find(inspector, inferior->parent_pid);
    if (parent)
        model->parent_pid = parent->inferior->inner_pid;
    return model;
}

/* Whether a later image of the process wrote the model's trace. Until an exec is noticed, the new
 * image's threads and mappings are taken for the old one's. */
static bool belongs_to_another(const struct inspector *inspector, const struct followed *followed,
                               const struct model *model)
{
    for (size_t i = inspector->count; inspector->processes[--i] != followed;) {
        const char *trace = inspector->processes[i]->trace;
        if (trace && strcmp(path_base(trace), path_base(model->path)) == 0)
            return true;
    }
    return false;
}

static struct model *model_for(const struct inspector *inspector, const struct followed *followed,
                               struct recording *recording)
{
    struct model *model = find_traced(recording, followed);
    if (model && belongs_to_another(inspector, followed, model))
        return NULL;
    if (model) {
        model->sampled = followed->samples.sampled_ns != 0;
        return model->storage->spare >= extension_size(followed) ? model : NULL;
    }
    if (!has_look(inspector, followed) && !followed->samples.wait_count &&
        (!followed->threaded || followed->trace || followed->relation != RELATION_STARTED))
        return NULL;
    model = new_model(inspector, followed);
    model->number = recording->count;
    APPEND(recording->models, recording->count) = model;
    return model;
}

/* Its index among the inspector's processes, if it is in the look; else SIZE_MAX. */
static size_t looked_at(const struct application *application, uint32_t pid)
{
    const struct inspector *inspector = application->inspector;
    for (size_t i = inspector->count; i-- > 0;) { /* the last image of a PID is the current one */
        const struct model *model = application->models[i];
        if (inspector->processes[i]->inferior->pid == pid && model && model->looked_at)
            return i;
    }
    return SIZE_MAX;
}

static struct releaser releaser_of(const struct application *application,
                                   struct found_releaser releaser)
{
    size_t index = looked_at(application, releaser.pid);
    const struct model *model = index == SIZE_MAX ? NULL : application->models[index];
    return (struct releaser){model, model ? model->pid : releaser.pid, releaser.inner_tid,
                             releaser.state};
}

/* Whether a poll after the look found that the thread had run or ended. */
static bool moved_since_look(const struct followed *followed, const struct task *seen)
{
    const struct task *latest = task_by_tid(followed->inferior, seen->tid);
    return followed->polled_ns > followed->look.finished_ns &&
           (!latest || latest->state == 'R' || switches_differ(latest, seen));
}

/* An owner that has run may have passed the lock on, and a trace that was read later may show it
 * waiting for that very lock. */
static bool may_have_released(const struct application *application, struct found_releaser owner)
{
    size_t index = looked_at(application, owner.pid);
    if (owner.state != RELEASER_PRESENT || !owner.inner_tid || index == SIZE_MAX ||
        application->models[index]->untraced)
        return false;
    const struct followed *followed = application->inspector->processes[index];
    const struct seen_thread *seen =
        seen_in(&followed->look, task_by_inner_tid(followed->inferior, owner.inner_tid));
    return !seen || !seen->task.unmoved || moved_since_look(followed, &seen->task);
}

static void set_wait(struct application *application, const struct thread *thread,
                     const struct found_wait *found, struct thread_now *now)
{
    struct extension *extension = &application->extension;
    struct found_wait wait = refined_wait(found, now->stack);
    now->state = NOW_BLOCKED;
    now->kind = wait.kind;
    now->mode = wait.mode;
    now->timed = wait.timed;
    now->any_releaser = wait.any_releaser;
    now->guessed = wait.guessed;
    /* A replaced lock waits on a word of its algorithm's, which is no object of the program's. */
    if (wait.recorded && found->kind == WAIT_FUTEX && thread->wait && thread->wait->lock)
        now->lock = thread->wait->lock;
    else if (wait.address)
        now->lock = extend_lock(extension, &wait, now->stack);
    if (wait.mutex) {
        struct found_wait relock = {
            .kind = WAIT_MUTEX, .type = TRACE_MUTEX, .shared = wait.shared, .address = wait.mutex};
        now->mutex = extend_lock(extension, &relock, now->stack);
    }
    struct releaser *releasers =
        arena_allocate(extension->arena, wait.releaser_count, sizeof *releasers);
    for (size_t i = 0; i < wait.releaser_count; i++) {
        bool is_stale =
            wait_kinds[wait.kind].owned && may_have_released(application, wait.releasers[i]);
        now->guessed |= is_stale;
        if (!is_stale || now->lock != traced_lock(extension, &wait))
            releasers[now->releaser_count++] = releaser_of(application, wait.releasers[i]);
    }
    now->releasers = releasers;
}

/* Polls after the look tell whether the thread still waits as it did then. */
static void add_thread(struct application *application, const struct seen_thread *seen)
{
    struct extension *extension = &application->extension;
    const struct followed *followed = extension->followed;
    const struct task *task = &seen->task, *latest = task_by_tid(followed->inferior, task->tid);
    if (!latest || !task_is_alive(latest))
        return;
    bool is_later = followed->polled_ns > followed->look.finished_ns;
    uint64_t interrupted_since_ns = is_later ? 0 : seen->wait.interrupted_since_ns;
    bool moved = !interrupted_since_ns && moved_since_look(followed, task);
    uint64_t until_ns = is_later ? followed->polled_ns : followed->look.finished_ns;
    uint64_t since_ns = moved ? latest->still_since_ns : task->still_since_ns;
    since_ns = interrupted_since_ns ? interrupted_since_ns : since_ns;
    struct thread *thread = extend_thread(extension, task->inner_tid, task->name);
    struct thread_now *now = arena_allocate(extension->arena, 1, sizeof *now);
    *now = (struct thread_now){
        .state = (moved ? latest : task)->state == 'R' ? NOW_RUNNING : NOW_SLEEPING,
        .call = task->has_registers
                    ? system_call_name(followed->inferior->processor->machine, task->call.number)
                    : NULL,
        .stack = extend_stack(extension, &seen->stack),
        .waited_ns = since_ns && since_ns < until_ns ? until_ns - since_ns : 0,
        .unmoved = (task->unmoved && !moved) || interrupted_since_ns,
        .interrupted = interrupted_since_ns != 0,
        .stopped = latest->state == 'T' || latest->state == 't',
    };
    if (!moved && seen->wait.kind != WAIT_OUTSIDE)
        set_wait(application, thread, &seen->wait, now);
    thread->now = now;
}

/* Naming a stack fixes the size of the tables of names, so all stacks are added first. */
static void add_stacks(struct extension *extension, bool with_look)
{
    const struct followed *followed = extension->followed;
    symbols_release(extension->model);
    for (size_t i = 0; with_look && i < followed->look.thread_count; i++)
        extend_stack(extension, &followed->look.threads[i].stack);
    for (size_t i = 0; i < followed->samples.wait_count; i++)
        if (extension->model->untraced || !followed->samples.waits[i].wait.recorded)
            extend_stack(extension, &followed->samples.waits[i].stack);
}

static bool has_thread(const struct model *model, uint32_t tid)
{
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].tid == tid && model->threads[i].state != TRACE_ENDED)
            return true;
    return false;
}

static bool is_in_system_v_wait(const struct inferior *inferior, const struct task *task)
{
    const char *call = system_call_name(inferior->processor->machine, task->call.number);
    return task->has_registers && call && strncmp(call, "sem", strlen("sem")) == 0;
}

static void note_what_the_look_lacks(const struct followed *followed, struct model *model)
{
    const struct inferior *inferior = followed->inferior;
    bool is_stopped = false, is_unreadable = false, is_system_v = false;
    for (size_t i = 0; i < inferior->task_count; i++) {
        const struct task *task = &inferior->tasks[i];
        const struct seen_thread *seen = seen_in(&followed->look, task);
        model->has_new_threads |=
            !seen && task_is_alive(task) && !has_thread(model, task->inner_tid);
        is_stopped |= task->unmoved && (task->state == 'T' || task->state == 't');
        is_unreadable |= seen && seen->task.unmoved && seen->task.state == 'S' &&
                         !seen->task.has_registers && followed_is_live(followed);
        is_system_v |= seen && seen->task.unmoved && is_in_system_v_wait(inferior, &seen->task);
    }
    if (is_system_v)
        model_warn(model, "a thread waits for a System V semaphore, whose holder cannot be seen");
    if (is_stopped)
        model_warn(model, "it is stopped by a signal or a debugger, so none of its waits can end");
    if (is_unreadable)
        model_warn(model, "the kernel does not show what some of its threads wait for");
}

static void extend(struct application *application, const struct followed *followed,
                   struct model *model)
{
    const struct inferior *inferior = followed->inferior;
    if (followed_is_live(followed))
        model->outer_pid = inferior->pid;
    extension_open(&application->extension, model, followed);
    add_stacks(&application->extension, model->looked_at);
    for (size_t i = 0; model->looked_at && i < followed->look.thread_count; i++)
        add_thread(application, &followed->look.threads[i]);
    extend_with_samples(&application->extension);
    extension_close(&application->extension);
    symbols_release(model);
    model->storage->spare = 0;

    if (model->looked_at)
        note_what_the_look_lacks(followed, model);
    if (model->looked_at && signals_can_wake(inferior->caught_signals))
        model->wakers |= TRACE_WAKER_HANDLER;
    for (size_t i = 0; i < inferior->warning_count; i++)
        model_warn(model, "%s", inferior->warnings[i]);
}

/* What happened to a process that has no model goes to the first that there is. */
static void warn_of_unseen(const struct application *application, struct model *model)
{
    for (size_t i = 0; i < application->inspector->count; i++) {
        const struct followed *followed = application->inspector->processes[i];
        uint32_t pid = followed->inferior->pid;
        if (followed->refusal && !followed->ended)
            model_warn(model, "%s", followed->refusal);
        else if (followed->relation == RELATION_NAMED && followed->replaced)
            model_warn(model, "process %u called exec during the look: this is the new program",
                       pid);
        else if (followed->relation == RELATION_NAMED && followed->ended)
            model_warn(model, "process %u ended during the look: this is where it was before", pid);
    }
}

void inspector_apply(const struct inspector *inspector, struct recording *recording)
{
    struct application application = {inspector, allocate(inspector->count, sizeof(struct model *)),
                                      .extension = {0}};
    for (size_t i = 0; i < inspector->count; i++) {
        struct model *model = model_for(inspector, inspector->processes[i], recording);
        if (model)
            model->looked_at = has_look(inspector, inspector->processes[i]);
        application.models[i] = model;
    }
    for (size_t i = 0; i < inspector->count; i++)
        if (application.models[i])
            extend(&application, inspector->processes[i], application.models[i]);
    if (recording->count && recording->models[0]->looked_at)
        warn_of_unseen(&application, recording->models[0]);
    free(application.models);
}
