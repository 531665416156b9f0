#include "shim/record/locks/activity.h"

#include <string.h>

#include "shim/record/store/private_memory.h"

#define SHORT_BYTES offsetof(struct trace_activity, counters)

/* Never written: no object matches an unused counter. */
static struct trace_counter no_counters[TRACE_COUNTERS];

static void adopt(struct recorder *recorder, trace_ref ref)
{
    record_publish(ref, TRACE_ACTIVITY);
    recorder->activity_ref = ref;
    recorder->activity = record_at(ref);
    recorder->counters = activity_is_whole(recorder) ? recorder->activity->counters : no_counters;
}

bool activity_create(struct recorder *recorder)
{
    trace_ref ref = record_allocate(in_whole_lines(SHORT_BYTES));
    if (ref) {
        adopt(recorder, ref);
        recorder->random = ref;
    }
    return ref != 0;
}

/* The short record is not freed, because a reader may still be on its way to it. */
bool activity_make_whole(struct recorder *self)
{
    if (activity_is_whole(self))
        return true;
    trace_ref ref = record_allocate(in_whole_lines(sizeof(struct trace_activity)));
    if (!ref)
        return false;
    const size_t header = sizeof(struct trace_record);
    memcpy((char *)record_at(ref) + header, (const char *)self->activity + header,
           SHORT_BYTES - header);
    self->activity->stack_misses = 0;
    adopt(self, ref);
    STORE_RELEASE(recorder_thread(self)->activity, ref);
    return true;
}
