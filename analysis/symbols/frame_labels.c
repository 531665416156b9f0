#include "analysis/symbols/frame_labels.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"
#include "analysis/symbols/names.h"

struct own_frames own_frames(const struct stack *stack)
{
    size_t count = 0;
    const struct frame *frames = stack ? stack_frames(stack, &count) : NULL;
    struct own_frames own = {.items = allocate(count, sizeof(const struct frame *))};
    for (size_t i = 0; i < count; i++)
        if (!frame_is_library(&frames[i]) || (frames[i].signal && own.count))
            own.items[own.count++] = &frames[i];
    if (own.count == 0)
        for (; own.count < count; own.count++)
            own.items[own.count] = &frames[own.count];
    const struct frame *client = own.count ? stack_client(stack) : NULL;
    for (size_t i = own.count; client && i-- > 0;)
        if (own.items[i]->offset == client->offset && own.items[i]->line == client->line &&
            own.items[i]->function == client->function)
            own.client = i;
    return own;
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
    char *plain = allocate(strlen(name) + 1, 1);
    char *end = plain;
    size_t depth = 0;
    if (*name == '<' && strstr(name, ">::")) { /* Rust's <Type as Trait>::method */
        end = mempcpy(end, name + 1, strcspn(name + 1, " <>"));
        name++;
        depth = 1;
    }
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
    if (end - plain > 2 && strcmp(end - 2, "::") == 0) /* what is left of Rust's f::<T> */
        end[-2] = '\0';
    return plain;
}

char *frame_function(const struct frame *frame)
{
    if (frame->signal)
        return text_format("<signal handler called>");
    if (!frame->function)
        return module_and_offset(frame);
    const char *name = frame_name(frame);
    char *plain = without_arguments(name);
    if (*plain)
        return plain;
    free(plain);
    return text_format("%s", name);
}

char *frame_place(const struct frame *frame)
{
    if (frame->file && frame->line)
        return text_format("%s:%u", path_base(frame->file), frame->line);
    return module_and_offset(frame);
}

char *frame_label(const struct frame *frame)
{
    if (frame->signal)
        return frame_function(frame);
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
    size_t first = frames.client;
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
