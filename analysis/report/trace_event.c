/* The history of waits in the Trace Event format, which Perfetto and chrome://tracing open. Each
 * wait is a slice on its thread's track, with a flow from the thread that ended it. */
#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/numbering.h"
#include "analysis/base/units.h"
#include "analysis/report/formats.h"
#include "analysis/report/history.h"
#include "analysis/report/labels.h"

/* Above any TID, for the critical path and for threads whose TID is not known. */
enum { FIRST_SPARE_TRACK = 1 << 23, FRAMES_SHOWN = 8 };

struct writer {
    struct json_writer json;
    const struct model *model;
    uint64_t origin_ns; /* when the model starts */
    uint64_t ids;
    struct numbering named; /* serials */
};

static uint64_t track_of(const struct model *model, uint32_t serial)
{
    const struct thread *thread = serial ? model_thread(model, serial) : NULL;
    return thread && thread->tid ? thread->tid : (uint64_t)FIRST_SPARE_TRACK + serial;
}

/* Leaves the event open. Serial 0 is the critical path's track. */
static void begin_event(struct writer *writer, const char *phase, const char *category,
                        const char *name, uint32_t serial, uint64_t time_ns)
{
    struct json_writer *json = &writer->json;
    emit_object(json, NULL);
    emit_string(json, "ph", phase);
    emit_string(json, "cat", category);
    emit_string(json, "name", name);
    emit_number(json, "pid", writer->model->pid);
    emit_number(json, "tid", track_of(writer->model, serial));
    emit_thousandths(json, "ts", writer->origin_ns + time_ns);
}

static void emit_name(struct writer *writer, const char *what, uint32_t serial, char *name)
{
    begin_event(writer, "M", "__metadata", what, serial, 0);
    emit_object(&writer->json, "args");
    emit_owned(&writer->json, "name", name);
    emit_object_end(&writer->json);
    emit_object_end(&writer->json);
}

static void name_track(struct writer *writer, uint32_t serial)
{
    size_t known = writer->named.count;
    if (number_key(&writer->named, &serial, sizeof serial) == known)
        emit_name(writer, "thread_name", serial,
                  serial ? thread_label(writer->model, serial) : text_format("critical path"));
}

static void emit_details(struct writer *writer, const struct past_wait *wait)
{
    struct json_writer *json = &writer->json;
    emit_object(json, "args");
    emit_owned(json, "stack", stack_label(wait->stack, FRAMES_SHOWN));
    if (wait->waker)
        emit_owned(json, wait->unfinished ? "held_by" : "ended_by",
                   thread_label(writer->model, wait->waker));
    if (wait->waker_stack->depth)
        emit_owned(json, "from", stack_label(wait->waker_stack, FRAMES_SHOWN));
    if (wait->summed || wait_is_sample(wait)) {
        emit_number(json, "stands_for_waits", wait->count);
        emit_number(json, "stands_for_ns", wait->weight_ns);
    }
    if (wait->unfinished)
        emit_bool(json, "unfinished", true);
    emit_object_end(json);
}

/* A flow binds to slices, so the waker gets a short one. Both ends lie inside the wait. */
static void emit_flow(struct writer *writer, const struct past_wait *wait)
{
    struct json_writer *json = &writer->json;
    uint64_t step_ns = MIN((wait->end_ns - wait->start_ns) / 4, 1000);
    uint64_t sent_ns = wait->end_ns - 3 * step_ns;
    name_track(writer, wait->waker);
    const char *action = wait->idle ? "signals" : "releases";
    begin_event(writer, "X", "wake", wait->join ? "ends" : action, wait->waker, sent_ns);
    emit_thousandths(json, "dur", step_ns);
    emit_object_end(json);
    begin_event(writer, "s", "wake", "wakes", wait->waker, sent_ns + step_ns / 2);
    emit_number(json, "id", ++writer->ids);
    emit_object_end(json);
    begin_event(writer, "f", "wake", "wakes", wait->thread, wait->end_ns - step_ns);
    emit_number(json, "id", writer->ids);
    emit_string(json, "bp", "e");
    emit_object_end(json);
}

/* Sums overlap, so they are asynchronous events, which get tracks of their own. */
static void emit_wait(struct writer *writer, const struct past_wait *wait)
{
    struct json_writer *json = &writer->json;
    char *label = past_wait_label(writer->model, wait);
    const char *category = wait->idle ? "idle" : "contention";
    name_track(writer, wait->thread);
    begin_event(writer, wait->summed ? "b" : "X", category, label, wait->thread, wait->start_ns);
    if (wait->summed)
        emit_number(json, "id", ++writer->ids);
    else
        emit_thousandths(json, "dur", wait->end_ns - wait->start_ns);
    emit_details(writer, wait);
    emit_object_end(json);
    if (wait->summed) {
        begin_event(writer, "e", category, label, wait->thread, wait->end_ns);
        emit_number(json, "id", writer->ids);
        emit_object_end(json);
    } else if (wait->waker && wait->waker != wait->thread && !wait->unfinished && !wait->gave_up) {
        emit_flow(writer, wait);
    }
    free(label);
}

static void emit_model(struct writer *writer)
{
    const struct model *model = writer->model;
    const struct history *history = &model->history;
    emit_name(writer, "process_name", 0, text_format("%s", model->program));
    for (size_t i = 0; i < history->count; i++)
        emit_wait(writer, &history->waits[i]);
    for (const struct path_segment *s = history->path;
         s && s < history->path + history->path_length; s++) {
        char *label = thread_label(model, s->thread);
        name_track(writer, 0);
        begin_event(writer, "X", "critical_path", label, 0, s->start_ns);
        emit_thousandths(&writer->json, "dur", s->end_ns - s->start_ns);
        emit_object_end(&writer->json);
        free(label);
    }
    numbering_free(&writer->named);
    writer->named = (struct numbering){0};
}

void write_trace_event(const struct report *report, FILE *out)
{
    const struct recording *recording = report->recording;
    struct writer writer = {.json = {.out = out}};
    uint64_t start_ns = UINT64_MAX;
    bool whole = true;
    for (size_t m = 0; m < recording->count; m++) {
        if (recording->models[m]->history.recorded)
            start_ns = MIN(start_ns, recording->models[m]->started_realtime_ns);
        whole = whole && recording->models[m]->history.recorded;
    }
    emit_object(&writer.json, NULL);
    emit_array(&writer.json, "traceEvents");
    for (size_t m = 0; m < recording->count; m++) {
        writer.model = recording->models[m];
        writer.origin_ns = writer.model->started_realtime_ns - start_ns;
        if (writer.model->history.recorded)
            emit_model(&writer);
    }
    emit_array_end(&writer.json);
    emit_object(&writer.json, "otherData");
    emit_string(&writer.json, "started",
                start_ns == UINT64_MAX ? NULL : time_of_day(start_ns, true).text);
    if (!whole)
        emit_string(&writer.json, "warning", "processes without a history of waits are left out");
    emit_object_end(&writer.json);
    emit_object_end(&writer.json);
}
