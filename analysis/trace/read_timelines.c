/* When each thread waited, on one time scale for the whole model. */
#include "analysis/trace/reader.h"

static void add_present_wait(struct thread *thread, unsigned shift)
{
    const struct wait *wait = thread->wait;
    bool idle = !wait->lock || lock_is_idle_kind(wait->lock);
    uint64_t *slices = idle ? thread->idle_slices : thread->contended_slices;
    uint64_t to = thread->model->duration_ns;
    for (uint64_t from = to - wait->wait_ns; from < to;) {
        uint64_t end = ((from >> shift) + 1) << shift;
        end = end < to ? end : to;
        add_to(&slices[from >> shift], end - from);
        from = end;
    }
}

/* When those waits were is not known, so each slice gives its share. */
static void move_from_idle(struct thread *thread, uint64_t idle_at_locks_ns)
{
    double idle = 0;
    for (size_t i = 0; i < TRACE_SLICES; i++)
        idle += (double)thread->idle_slices[i];
    double share = idle > (double)idle_at_locks_ns ? (double)idle_at_locks_ns / idle : 1;
    for (size_t i = 0; idle_at_locks_ns && i < TRACE_SLICES; i++) {
        uint64_t kept = (uint64_t)((double)thread->idle_slices[i] * (1 - share));
        add_to(&thread->contended_slices[i], excess(thread->idle_slices[i], kept));
        thread->idle_slices[i] = kept;
    }
}

static void read_timeline(struct thread *thread, const struct trace_thread *record, unsigned shift,
                          uint64_t idle_at_locks_ns)
{
    for (uint64_t i = 0; record->slice_shift <= shift && i < TRACE_SLICES; i++) {
        uint64_t slice = i >> (shift - record->slice_shift);
        add_to(&thread->contended_slices[slice], record->contended_ns[i]);
        add_to(&thread->idle_slices[slice], record->idle_ns[i]);
    }
    move_from_idle(thread, idle_at_locks_ns);
    if (thread->wait)
        add_present_wait(thread, shift);
    for (size_t i = 0; i < TRACE_SLICES; i++) {
        add_to(&thread->contended_ns, thread->contended_slices[i]);
        add_to(&thread->idle_ns, thread->idle_slices[i]);
    }
}

void read_timelines(struct reader *reader)
{
    struct model *model = reader->model;
    unsigned shift = 0;
    while (model->duration_ns >> shift >= TRACE_SLICES)
        shift++;
    for (size_t i = 0; i < model->thread_count; i++) {
        uint64_t own = reader->thread_sources[i].record->slice_shift;
        if (image_expect(&reader->image, own <= MOST_SHIFT) && own > shift)
            shift = (unsigned)own;
    }
    model->slice_ns = UINT64_C(1) << shift;
    for (size_t i = 0; i < model->thread_count; i++)
        read_timeline(&model->threads[i], reader->thread_sources[i].record, shift,
                      reader->idle_at_locks_ns[i]);
}
