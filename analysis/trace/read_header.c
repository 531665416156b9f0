/* The process, its times, and what its trace lacks. */
#include <inttypes.h>
#include <string.h>

#include "analysis/trace/reader.h"

const char *read_text(struct reader *reader, const char *text, size_t size)
{
    size_t length = strnlen(text, size);
    return memcpy(arena_allocate(reader->arena, length + 1, 1), text, length);
}

uint64_t time_since(const struct reader *reader, uint64_t then_ns)
{
    uint64_t since_ns = excess(reader->end_ns, then_ns);
    return since_ns < reader->model->duration_ns ? since_ns : reader->model->duration_ns;
}

static void read_arguments(struct reader *reader)
{
    const struct trace_header *header = &reader->image.header;
    struct model *model = reader->model;
    size_t length = header->command_length;
    if (!image_expect(&reader->image, length <= sizeof header->command))
        length = 0;
    model->arguments = arena_allocate(reader->arena, length, sizeof *model->arguments);
    for (size_t at = 0; at < length;) {
        const char *argument = read_text(reader, header->command + at, length - at);
        model->arguments[model->argument_count++] = argument;
        at += strlen(argument) + 1;
    }
}

static void read_times(struct reader *reader)
{
    struct image *image = &reader->image;
    const struct trace_header *header = &image->header;
    uint64_t end_ns = header->latest_ns > header->exited_ns ? header->latest_ns : header->exited_ns;
    for (size_t i = 0; i < image->lists[TRACE_ACTIVITY].count; i++) {
        const struct trace_activity *activity = image_record(image, TRACE_ACTIVITY, i);
        if (activity->latest_ns > end_ns)
            end_ns = activity->latest_ns;
    }
    if (image->running && image->copied_ns > end_ns)
        end_ns = image->copied_ns;
    if (!image_expect(image, end_ns - header->started_ns < FIGURE_MOST) ||
        end_ns < header->started_ns)
        end_ns = header->started_ns;
    reader->end_ns = end_ns;
    reader->model->duration_ns = end_ns - header->started_ns;
    reader->model->started_realtime_ns = header->started_realtime_ns;
}

void read_header(struct reader *reader)
{
    const struct trace_header *header = &reader->image.header;
    struct model *model = reader->model;
    model->program = read_text(reader, header->program, sizeof header->program);
    model->version = header->version;
    model->pid = header->pid;
    model->parent_pid = header->parent_pid;
    model->forked = header->forked != 0;
    model->state = header->exited_ns ? PROCESS_EXITED : PROCESS_GONE;
    if (reader->image.running)
        model->state = PROCESS_RUNNING;
    for (size_t i = 0; i < COUNT_OF(model->algorithms); i++)
        model->algorithms[i] =
            read_text(reader, header->algorithms[i], sizeof header->algorithms[i]);
    model->wait_policy = read_text(reader, header->wait_policy, sizeof header->wait_policy);
    read_arguments(reader);
    read_times(reader);
}

static const struct {
    enum trace_loss loss;
    const char *warning;
} losses[] = {
    {TRACE_LOST_SIZE_CAP, "the trace reached its size cap, so later locks, stacks and threads are "
                          "missing: raise LOCKSCOPE_MAX_SIZE"},
    {TRACE_LOST_FILE, "the trace could not grow, so later locks, stacks and threads are missing"},
    {TRACE_LOST_MEMORY, "the recorder ran out of memory, so some locks or threads are missing"},
    {TRACE_LOST_STALLED, "a thread was stopped inside the recorder, so some calls are missing"},
    {TRACE_LOST_HELD, "too many locks were held at once, so some holds are missing"},
    {TRACE_LOST_UNWINDER, "libunwind did not load, so stacks have one frame"},
};

static void warn_of_recorder(struct model *model, const struct trace_header *header)
{
    uint32_t unexplained = header->losses;
    for (size_t i = 0; i < COUNT_OF(losses); i++) {
        if (!(header->losses & losses[i].loss))
            continue;
        unexplained &= ~(uint32_t)losses[i].loss;
        if (losses[i].loss == TRACE_LOST_FILE && header->loss_errno)
            model_warn(model, "%s (%s)", losses[i].warning, strerror((int)header->loss_errno));
        else
            model_warn(model, "%s", losses[i].warning);
    }
    if (header->unrecorded_child)
        model_warn(model,
                   "process %" PRIu32
                   ", a child of this one, could not create its trace and was not recorded",
                   header->unrecorded_child);
    if (unexplained)
        model_warn(model, "the recorder lost something, for a reason unknown to this version");
}

void read_losses(struct reader *reader)
{
    const struct image *image = &reader->image;
    struct model *model = reader->model;
    bool whole = image->size == image->header.used;
    warn_of_recorder(model, &image->header);
    if (!whole)
        model_warn(model, "the trace is %s: %zu of its %" PRIu32 " bytes could be read",
                   image->cut ? "cut short" : "damaged", image->size, image->header.used);
    if (image->flaws)
        model_warn(model, "the trace is damaged: %zu impossible value%s left out", image->flaws,
                   image->flaws == 1 ? " was" : "s were");
    model->lacks_records =
        !whole || image->flaws || (image->header.losses & ~(uint32_t)TRACE_LOST_UNWINDER);
    if (image->running)
        model_note(model, "the process is still running: this is what it has done so far");
}
