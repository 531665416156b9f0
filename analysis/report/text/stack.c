#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/symbols/names.h"

enum { FRAMES_SHOWN = 4 };

static void print_source(struct terminal *terminal, size_t indent, const struct frame *frame)
{
    const char *source = frame_source(frame);
    if (!source)
        return;
    begin_line(terminal, indent);
    show(terminal, FAINT, "%5u | ", frame->line);
    show(terminal, PLAIN, "%s", source);
}

static void print_whole_frame(struct terminal *terminal, size_t indent, size_t depth,
                              const struct frame *frame)
{
    bool runtime = frame_is_library(frame);
    begin_line(terminal, indent);
    show(terminal, FAINT, "#%-2zu ", depth);
    if (frame->signal) {
        show(terminal, STRONG, "<signal handler called>");
        return;
    }
    show(terminal, runtime ? FAINT : PLAIN, "%s", frame->function ? frame_name(frame) : "?");
    if (frame->file)
        show(terminal, FAINT, " %s:%u", frame->file, frame->line);
    else
        show(terminal, FAINT, " %s+0x%" PRIx64, frame->module ? frame->module : "?", frame->offset);
    if (frame->inlined)
        show(terminal, FAINT, " (inlined)");
    if (!runtime)
        print_source(terminal, indent + 2, frame);
}

static bool same_line(const struct frame *a, const struct frame *b)
{
    if (!a->file || !b->file)
        return a->module == b->module && a->offset == b->offset;
    return a->line == b->line && strcmp(a->file, b->file) == 0;
}

/* Two locks taken through one wrapper differ only in its callers, so those are what to show. */
static size_t focus_of(const struct own_frames *frames, const struct stack *twin)
{
    struct own_frames others = own_frames(twin);
    size_t comparable = MIN(frames->count, others.count);
    size_t shared = 0;
    while (shared < comparable && same_line(frames->items[shared], others.items[shared]))
        shared++;
    free(others.items);
    return MAX(shared < comparable ? shared : 0, frames->client);
}

/* In stripped code, one name further out says more than several offsets. */
static size_t next_to_show(const struct own_frames *frames, size_t next, size_t focus)
{
    for (size_t i = next; next > focus && i < frames->count; i++)
        if (frames->items[i]->function || frames->items[i]->signal)
            return i;
    return next;
}

/* The frame in focus and its caller are always shown, and more while the line has room. */
static void print_callers(struct terminal *terminal, size_t indent, const struct own_frames *frames,
                          size_t focus, bool is_cut)
{
    size_t first = frames->client, i = first;
    for (size_t callers = 0; i < frames->count && callers < FRAMES_SHOWN; i++) {
        size_t skipped = next_to_show(frames, i, focus) - i;
        const struct frame *frame = frames->items[i + skipped];
        char *label = i == focus || frame->file ? frame_label(frame) : frame_function(frame);
        const char *separator = i == first ? "at " : skipped ? " < ... < " : " < ";
        bool fits =
            i == first || terminal->column + strlen(separator) + strlen(label) <= terminal->width;
        bool is_needed = callers <= 1 || frame->signal || frames->items[i - 1]->signal;
        if (!fits && is_needed)
            begin_line(terminal, indent - 1);
        if (fits || is_needed) {
            show(terminal, FAINT, "%s", separator);
            show(terminal, i == focus ? PLAIN : FAINT, "%s", label);
        }
        free(label);
        if (!fits && !is_needed)
            break;
        callers += i >= focus && !frame->signal;
        i += skipped;
    }
    if (is_cut && i == frames->count)
        show(terminal, FAINT, " < ...");
    print_source(terminal, indent, frames->items[focus]);
}

/* The outermost of the library's frames that the stack starts with, such as `read`; or NULL. */
static const struct frame *library_entry(const struct frame *frames, size_t count)
{
    size_t i = 0;
    while (i < count && frame_is_library(&frames[i]) && !frames[i].signal)
        i++;
    return i > 0 && i < count && frames[i - 1].function ? &frames[i - 1] : NULL;
}

/* "read" for glibc's `__GI___libc_read`. */
static const char *public_name(const char *function)
{
    static const char *const prefixes[] = {"__GI_", "__libc_", "___", "__"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncmp(function, prefixes[i], strlen(prefixes[i])) == 0)
            function += strlen(prefixes[i]);
    return function;
}

static void print_frames(struct terminal *terminal, size_t indent, const struct stack *stack,
                         const struct stack *twin, bool verbose, bool with_entry)
{
    size_t count = 0;
    const struct frame *all = stack ? stack_frames(stack, &count) : NULL;
    if (count == 0)
        return;
    if (verbose) {
        for (size_t i = 0; i < count; i++)
            print_whole_frame(terminal, indent, i, &all[i]);
        if (stack->cut) {
            begin_line(terminal, indent);
            show(terminal, FAINT, "... (further callers are not known)");
        }
        return;
    }
    begin_line(terminal, indent);
    const struct frame *entry = with_entry ? library_entry(all, count) : NULL;
    if (entry) {
        char *function = frame_function(entry);
        show(terminal, PLAIN, "in %s, ", public_name(function));
        free(function);
    }
    struct own_frames frames = own_frames(stack);
    print_callers(terminal, indent, &frames, focus_of(&frames, twin), stack->cut);
    free(frames.items);
}

void print_stack(struct terminal *terminal, size_t indent, const struct stack *stack,
                 const struct stack *twin, bool verbose)
{
    print_frames(terminal, indent, stack, twin, verbose, false);
}

void print_present_stack(struct terminal *terminal, size_t indent, const struct stack *stack,
                         bool verbose)
{
    print_frames(terminal, indent, stack, NULL, verbose, true);
}
