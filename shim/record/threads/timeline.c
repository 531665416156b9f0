#include "shim/record/threads/timeline.h"

#include <sys/param.h>

#include "shim/record/store/file.h"

static void pair_up(uint64_t slices[TRACE_SLICES])
{
    for (size_t i = 0; i < TRACE_SLICES; i++)
        slices[i] = i < TRACE_SLICES / 2 ? slices[2 * i] + slices[2 * i + 1] : 0;
}

static void widen(struct trace_thread *thread)
{
    pair_up(thread->contended_ns);
    pair_up(thread->idle_ns);
    thread->slice_shift++;
}

/* Adds the interval to `slices`, and takes it from `other` unless that is NULL. */
static void spread(struct trace_thread *thread, uint64_t from_ns, uint64_t to_ns, uint64_t *slices,
                   uint64_t *other)
{
    if (from_ns < trace->started_ns)
        return;
    uint64_t from = from_ns - trace->started_ns;
    uint64_t to = to_ns - trace->started_ns;
    while (to >> thread->slice_shift >= TRACE_SLICES)
        widen(thread);
    while (from < to) {
        uint64_t slice = from >> thread->slice_shift;
        uint64_t end = (slice + 1) << thread->slice_shift;
        end = end < to ? end : to;
        slices[slice] += end - from;
        if (other)
            other[slice] -= MIN(other[slice], end - from);
        from = end;
    }
}

void timeline_add(struct trace_thread *thread, uint64_t from_ns, uint64_t to_ns, bool idle)
{
    spread(thread, from_ns, to_ns, idle ? thread->idle_ns : thread->contended_ns, NULL);
}

void timeline_make_contended(struct trace_thread *thread, uint64_t from_ns, uint64_t to_ns)
{
    spread(thread, from_ns, to_ns, thread->contended_ns, thread->idle_ns);
}

void timeline_merge(struct trace_thread *merged_thread, struct trace_thread *member)
{
    while (merged_thread->slice_shift != member->slice_shift)
        widen(merged_thread->slice_shift < member->slice_shift ? merged_thread : member);
    for (size_t i = 0; i < TRACE_SLICES; i++) {
        merged_thread->contended_ns[i] += member->contended_ns[i];
        merged_thread->idle_ns[i] += member->idle_ns[i];
    }
}
