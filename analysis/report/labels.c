#include "analysis/report/labels.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/text.h"
#include "analysis/base/units.h"
#include "analysis/report/figures.h"
#include "analysis/symbols/names.h"
#include "common/options.h"

struct own_frames own_frames(const struct stack *stack)
{
    size_t count = 0;
    const struct frame *frames = stack ? stack_frames(stack, &count) : NULL;
    struct own_frames own = {.items = allocate(count, sizeof(const struct frame *))};
    for (size_t i = 0; i < count; i++)
        if (!frame_is_runtime(&frames[i]))
            own.items[own.count++] = &frames[i];
    if (own.count == 0)
        for (; own.count < count; own.count++)
            own.items[own.count] = &frames[own.count];
    return own;
}

size_t first_client(const struct own_frames *frames)
{
    for (size_t i = 0; i < frames->count; i++)
        if (!frame_is_wrapper(frames->items[i]))
            return i;
    return 0;
}

static char *module_and_offset(const struct frame *frame)
{
    if (!frame->module)
        return text_format("0x%" PRIx64, frame->offset);
    return text_format("%s+0x%" PRIx64, path_base(frame->module), frame->offset);
}

/* The length of a part of a name that has brackets of its own, if the text starts with one. */
static size_t bracketed_name_length(const char *text)
{
    static const char *const names[] = {"(anonymous namespace)", "operator()", "operator->"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strncmp(text, names[i], strlen(names[i])) == 0)
            return strlen(names[i]);
    size_t keyword = strlen("operator");
    return strncmp(text, "operator", keyword) == 0 ? keyword + strspn(text + keyword, "<>=") : 0;
}

static char *without_arguments(const char *name)
{
    char *brief = allocate(strlen(name) + 1, 1);
    char *end = brief;
    size_t depth = 0;
    while (*name) {
        size_t length = bracketed_name_length(name);
        if (length) {
            end = mempcpy(end, name, depth ? 0 : length);
            name += length;
        } else if (*name == '(' || *name == '<') {
            depth++;
            name++;
        } else if (depth && (*name == ')' || *name == '>')) {
            depth--;
            name += strncmp(name, ") const", strlen(") const")) == 0 ? strlen(") const") : 1;
        } else {
            end = mempcpy(end, name++, depth ? 0 : 1);
        }
    }
    return brief;
}

char *frame_function(const struct frame *frame)
{
    if (!frame->function)
        return module_and_offset(frame);
    char *brief = without_arguments(frame->function);
    if (*brief)
        return brief;
    free(brief);
    return text_format("%s", frame->function);
}

char *frame_place(const struct frame *frame)
{
    if (frame->file && frame->line)
        return text_format("%s:%u", path_base(frame->file), frame->line);
    return module_and_offset(frame);
}

char *frame_label(const struct frame *frame)
{
    char *place = frame_place(frame);
    if (!frame->function)
        return place;
    char *function = frame_function(frame);
    char *label = text_format("%s (%s)", function, place);
    free(function);
    free(place);
    return label;
}

char *stack_label(const struct stack *stack, size_t most)
{
    struct own_frames frames = own_frames(stack);
    size_t first = first_client(&frames);
    char *label = frames.count ? frame_label(frames.items[first]) : text_format("an unknown place");
    for (size_t i = first + 1; i < frames.count && i - first < most; i++) {
        char *caller = frame_label(frames.items[i]);
        char *longer = text_format("%s < %s", label, caller);
        free(caller);
        free(label);
        label = longer;
    }
    free(frames.items);
    return label;
}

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
