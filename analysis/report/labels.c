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

const char *wanting_verb(const struct lock *lock, bool plural)
{
    if (lock_is_held_kind(lock))
        return plural ? "want" : "wants";
    return plural ? "wait on" : "waits on";
}

const char *lock_origin(const struct lock *lock)
{
    const char *name = lock_name(lock), *type = type_name(lock->type);
    size_t length = strlen(type);
    return strncmp(name, type, length) == 0 && name[length] == ' ' ? name + length + 1 : name;
}

char *thread_label(const struct model *model, uint32_t serial)
{
    enum { KERNEL_NAME_LENGTH = 15 };
    if (serial == 0)
        return text_format("several threads");
    const struct thread *thread = model_thread(model, serial);
    if (thread && thread->state == TRACE_MERGED_THREAD)
        return text_format("%u short-lived threads", thread->members);
    if (!thread || !*thread->name || strncmp(thread->name, model->program, KERNEL_NAME_LENGTH) == 0)
        return text_format("thread %u", serial);
    return text_format("thread %u \"%s\"", serial, thread->name);
}

bool thread_is_plural(const struct model *model, uint32_t serial)
{
    const struct thread *thread = serial ? model_thread(model, serial) : NULL;
    return serial == 0 || (thread && thread->state == TRACE_MERGED_THREAD);
}

char *process_label(struct model *model)
{
    static const char *const verbs[] = {[PROCESS_RUNNING] = "has run for",
                                        [PROCESS_EXITED] = "ran for",
                                        [PROCESS_GONE] = "ended without exit() after"};
    struct totals totals = recording_totals(&(struct recording){&model, 1});
    struct memory_stream label;
    fprintf(memory_stream_open(&label), "%s (pid %u) %s %s: %s, %s, %s", model->program, model->pid,
            verbs[model->state], duration(MAX(model->duration_ns, 1)).text,
            counted(totals.threads, "thread").text, counted(totals.locks, "lock").text,
            counted(totals.acquisitions, "acquisition").text);
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (strcmp(model->algorithms[id], option_choice(id, ALGORITHM_NATIVE)) != 0)
            fprintf(label.stream, ", %s=%s", option_table[id].flag, model->algorithms[id]);
    if (strcmp(model->wait_policy, option_choice(OPTION_WAIT, WAIT_PARK)) != 0)
        fprintf(label.stream, ", wait=%s", model->wait_policy);
    memory_stream_close(&label);
    return label.bytes;
}
