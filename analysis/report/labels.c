#include "analysis/report/labels.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/text.h"
#include "analysis/base/units.h"
#include "analysis/report/figures.h"
#include "analysis/symbols/names.h"
#include "common/options.h"

const char *holding_verb(const struct lock *lock, bool plural)
{
    if (lock->type == TRACE_CONDITION)
        return plural ? "signal" : "signals";
    if (lock->type == TRACE_ONCE)
        return plural ? "run" : "runs";
    return plural ? "hold" : "holds";
}

const char *wanting_verb(const struct lock *lock, bool plural)
{
    if (lock->type == TRACE_ONCE)
        return plural ? "need" : "needs";
    if (lock_is_held_kind(lock))
        return plural ? "want" : "wants";
    return plural ? "wait on" : "waits on";
}

static const char *without_type(const struct lock *lock, const char *name)
{
    const char *type = type_name(lock->type);
    size_t length = strlen(type);
    return strncmp(name, type, length) == 0 && name[length] == ' ' ? name + length + 1 : name;
}

char *lock_origin(const struct lock *lock)
{
    const char *name = lock_name(lock), *rest = without_type(lock, name);
    if (rest != name || !lock->site->stack->depth)
        return text_format("%s", rest);
    return text_format("%s, as %s", without_type(lock, site_name(lock->site)), name);
}

const char *lock_hint(const struct lock *lock)
{
    const struct module *module = lock->site->module;
    const char *file = module ? path_base(module->path) : NULL, *name = lock_name(lock);
    if (!file || strncmp(name, file, strlen(file)) != 0 || name[strlen(file)] != '+')
        return NULL;
    return without_type(lock, site_name(lock->site));
}

char *thread_label(const struct model *model, uint32_t serial)
{
    enum { KERNEL_NAME_LENGTH = 15 };
    if (serial == 0)
        return text_format("several threads");
    const struct thread *thread = model_thread(model, serial);
    if (thread && thread->state == TRACE_MERGED_THREAD)
        return text_format("%u short-lived threads", thread->members);
    char tid[sizeof " (tid 4294967295)"] = "";
    if (thread && thread->now)
        snprintf(tid, sizeof tid, " (tid %u)", thread->tid);
    if (!thread || !*thread->name || strncmp(thread->name, model->program, KERNEL_NAME_LENGTH) == 0)
        return text_format("thread %u%s", serial, tid);
    return text_format("thread %u \"%s\"%s", serial, thread->name, tid);
}

char *step_label(const struct finding *finding, const struct step *step)
{
    const struct model *process = step_process(finding, step);
    char *threads = step->thread || !step->threads
                        ? thread_label(process, step->thread)
                        : text_format("%s", counted(step->threads, "thread").text);
    if (process == finding->model)
        return threads;
    char *label = text_format("%s of %s (pid %u)", threads, process->program, process->pid);
    free(threads);
    return label;
}

bool step_is_plural(const struct finding *finding, const struct step *step)
{
    return step->threads != 1 && thread_is_plural(step_process(finding, step), step->thread);
}

bool finding_has_wait_graph(const struct finding *finding)
{
    for (size_t i = 0; i < finding->step_count; i++)
        if (finding->steps[i].waits_for)
            return true;
    return false;
}

const char *step_wait_label(const struct step *step)
{
    if (step->wants.lock)
        return lock_name(step->wants.lock);
    return step->remark ? step->remark : "waits";
}

char *step_context(const struct step *step)
{
    if (step->signal)
        return text_format("in the handler of signal %d (%s)", step->signal,
                           strsignal(step->signal));
    return step->in_child ? text_format("in a forked child") : NULL;
}

bool thread_is_plural(const struct model *model, uint32_t serial)
{
    const struct thread *thread = serial ? model_thread(model, serial) : NULL;
    return serial == 0 || (thread && thread->state == TRACE_MERGED_THREAD);
}

static char *untraced_label(const struct model *model, uint64_t threads)
{
    const char *source = model->from_core ? ", from a core file" : ", not recorded";
    if (model->sampled)
        return text_format("%s (pid %u), sampled for %s: %s", model->program, model->pid,
                           duration(MAX(model->duration_ns, 1)).text,
                           counted(threads, "thread").text);
    return text_format("%s (pid %u)%s: %s", model->program, model->pid,
                       model->looked_at && !model->from_core ? "" : source,
                       counted(threads, "thread").text);
}

char *process_label(struct model *model)
{
    static const char *const verbs[] = {[PROCESS_RUNNING] = "has run for",
                                        [PROCESS_EXITED] = "ran for",
                                        [PROCESS_GONE] = "ended without exit() after"};
    struct totals totals = recording_totals(&(struct recording){.models = &model, .count = 1});
    if (model->untraced)
        return untraced_label(model, totals.threads);
    struct memory_stream label;
    fprintf(memory_stream_open(&label), "%s (pid %u) %s %s: %s, %s, %s", model->program, model->pid,
            model->packed_running ? "had run for" : verbs[model->state],
            duration(MAX(model->duration_ns, 1)).text, counted(totals.threads, "thread").text,
            counted(totals.locks, "lock").text, counted(totals.acquisitions, "acquisition").text);
    if (totals.contended_ns)
        fprintf(label.stream, ", %s of waiting", duration(totals.contended_ns).text);
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (strcmp(model->algorithms[id], option_choice(id, ALGORITHM_NATIVE)) != 0)
            fprintf(label.stream, ", %s=%s", option_table[id].flag, model->algorithms[id]);
    if (strcmp(model->wait_policy, option_choice(OPTION_WAIT, WAIT_PARK)) != 0)
        fprintf(label.stream, ", wait=%s", model->wait_policy);
    memory_stream_close(&label);
    return label.bytes;
}
