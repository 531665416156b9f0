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
    bool runtime = frame_is_runtime(frame);
    begin_line(terminal, indent);
    show(terminal, FAINT, "#%-2zu ", depth);
    show(terminal, runtime ? FAINT : PLAIN, "%s", frame->function ? frame->function : "?");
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
    return MAX(shared < comparable ? shared : 0, first_client(frames));
}

/* The frame in focus and its caller are always shown, and more while the line has room. */
static void print_callers(struct terminal *terminal, size_t indent, const struct own_frames *frames,
                          size_t focus)
{
    size_t first = 0; /* past the wrappers that have no source to point to */
    while (first < first_client(frames) && !frames->items[first]->file)
        first++;
    begin_line(terminal, indent);
    for (size_t i = first; i < MIN(frames->count, focus + FRAMES_SHOWN); i++) {
        const struct frame *frame = frames->items[i];
        char *label = i == focus || frame->file ? frame_label(frame) : frame_function(frame);
        bool fits =
            i == first || terminal->column + strlen(" < ") + strlen(label) <= terminal->width;
        if (!fits && i > focus + 1) {
            free(label);
            break;
        }
        if (!fits)
            begin_line(terminal, indent - 1);
        show(terminal, FAINT, i > first ? " < " : "at ");
        show(terminal, i == focus ? PLAIN : FAINT, "%s", label);
        free(label);
    }
    print_source(terminal, indent, frames->items[focus]);
}

void print_stack(struct terminal *terminal, size_t indent, const struct stack *stack,
                 const struct stack *twin, bool verbose)
{
    size_t count = 0;
    const struct frame *all = stack ? stack_frames(stack, &count) : NULL;
    if (verbose) {
        for (size_t i = 0; i < count; i++)
            print_whole_frame(terminal, indent, i, &all[i]);
    } else if (count) {
        struct own_frames frames = own_frames(stack);
        print_callers(terminal, indent, &frames, focus_of(&frames, twin));
        free(frames.items);
    }
}
