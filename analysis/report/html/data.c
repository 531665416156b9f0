/* What the page shows. Unlike the JSON report it is made to be small: stacks and frames are written
 * once and named by number, and a lock is a row. html/data.js unpacks it. */
#include "analysis/report/html/data.h"

#include <sys/param.h>

#include "analysis/base/memory_stream.h"
#include "analysis/report/figures.h"
#include "analysis/report/history.h"
#include "analysis/report/html/page.h"
#include "analysis/report/json/json.h"
#include "analysis/report/labels.h"
#include "analysis/report/missing_symbols.h"
#include "analysis/report/next_command.h"
#include "analysis/report/notes.h"
#include "analysis/report/threads/threads.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

enum { THREADS_SHOWN = 100, FRAMES_WITH_SOURCE = 2 };

static int by_waiting(const void *left, const void *right)
{
    const struct thread *a = *(const struct thread *const *)left;
    const struct thread *b = *(const struct thread *const *)right;
    if (a->contended_ns != b->contended_ns)
        return COMPARE(b->contended_ns, a->contended_ns);
    return COMPARE(a->serial, b->serial);
}

static void emit_slices(struct json_writer *json, const char *key, const uint64_t *slices)
{
    emit_array(json, key);
    for (size_t i = 0; i < TRACE_SLICES; i++)
        emit_number(json, NULL, slices[i]);
    emit_array_end(json);
}

static void emit_timeline(struct json_writer *json, const struct model *model)
{
    const struct thread **threads = allocate(model->thread_count, sizeof(const struct thread *));
    size_t count = 0;
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].contended_ns || model->threads[i].idle_ns)
            threads[count++] = &model->threads[i];
    sort(threads, count, sizeof(const struct thread *), by_waiting);
    emit_array(json, "threads");
    for (size_t i = 0; i < MIN(count, THREADS_SHOWN); i++) {
        emit_object(json, NULL);
        emit_owned(json, "name", thread_label(model, threads[i]->serial));
        emit_number(json, "serial", threads[i]->serial);
        emit_number(json, "wait", threads[i]->contended_ns);
        emit_slices(json, "contended", threads[i]->contended_slices);
        emit_slices(json, "idle", threads[i]->idle_slices);
        emit_object_end(json);
    }
    emit_array_end(json);
    emit_number(json, "threadCount", model->thread_count);
    emit_number(json, "slice", model->slice_ns);
    free(threads);
}

static void emit_thread_groups(struct page *page, const struct wait_graph *graph,
                               const struct model *model)
{
    struct json_writer *json = page->json;
    struct thread_groups groups = group_threads(graph, model);
    emit_array(json, "now");
    for (size_t g = 0; g < groups.count; g++) {
        const struct thread_group *group = &groups.items[g];
        emit_object(json, NULL);
        emit_array(json, "threads");
        for (size_t i = 0; i < group->count; i++)
            emit_owned(json, NULL, thread_label(model, group->threads[i]->serial));
        emit_array_end(json);
        emit_string(json, "doing", group->doing);
        emit_stack_number(page, "stack", group->stack);
        emit_number(json, "waited", group->waited_ns);
        emit_bool(json, "idle", group->idle);
        emit_object_end(json);
    }
    emit_array_end(json);
    thread_groups_free(&groups);
}

static void emit_page_process(struct page *page, const struct wait_graph *graph,
                              struct model *model)
{
    struct json_writer *json = page->json;
    emit_object(json, NULL);
    emit_string(json, "program", model->program);
    emit_number(json, "pid", model->pid);
    emit_owned(json, "label", process_label(model));
    emit_number(json, "waited",
                recording_totals(&(struct recording){.models = &model, .count = 1}).contended_ns);
    emit_number(json, "duration", model->duration_ns);
    emit_timeline(json, model);
    emit_page_history(page, model);
    if (model->looked_at)
        emit_thread_groups(page, graph, model);
    emit_object_end(json);
}

/* An address has several frames only where calls were inlined, and those differ in their line. */
struct frame_key {
    const char *module, *function;
    uint64_t offset;
    uint32_t line;
    uint16_t with_source, is_wrapper;
};

static void emit_frame(struct json_writer *json, const struct frame *frame,
                       const struct frame_key *key)
{
    emit_object(json, NULL);
    emit_owned(json, "name", frame_function(frame));
    emit_owned(json, "place", frame->signal ? frame_function(frame) : frame_place(frame));
    emit_string(json, "signature", frame_name(frame));
    emit_string(json, "path", frame->file ? frame->file : frame->module);
    emit_bool(json, "wrapper", key->is_wrapper);
    emit_string(json, "source", key->with_source ? frame_source(frame) : NULL);
    emit_object_end(json);
}

static void emit_stacks_and_frames(struct page *page)
{
    struct numbering keys = {0};
    const struct frame **distinct = NULL;
    size_t count = 0;
    emit_array(page->json, "stacks");
    for (size_t s = 0; s < page->stacks.count; s++) {
        struct own_frames frames = own_frames(*(const struct stack *const *)page->stacks.keys[s]);
        size_t client = frames.client;
        emit_array(page->json, NULL);
        for (size_t i = 0; i < frames.count; i++) {
            const struct frame *frame = frames.items[i];
            struct frame_key key = {frame->module,
                                    frame->function,
                                    frame->offset,
                                    frame->line,
                                    i < client + FRAMES_WITH_SOURCE,
                                    i < client};
            size_t number = number_key(&keys, &key, sizeof key);
            if (number == count)
                APPEND(distinct, count) = frame;
            emit_number(page->json, NULL, number);
        }
        emit_array_end(page->json);
        free(frames.items);
    }
    emit_array_end(page->json);

    emit_array(page->json, "frames");
    for (size_t i = 0; i < count; i++)
        emit_frame(page->json, distinct[i], keys.keys[i]);
    emit_array_end(page->json);
    free(distinct);
    numbering_free(&keys);
}

static void emit_summary(const struct page *page)
{
    struct json_writer *json = page->json;
    const struct report *report = page->report;
    struct totals totals = recording_totals(report->recording);
    emit_object(json, "totals");
    emit_number(json, "threads", totals.threads);
    emit_number(json, "locks", totals.locks);
    emit_number(json, "acquisitions", totals.acquisitions);
    emit_number(json, "contended", totals.contended_ns);
    emit_number(json, "idle", totals.idle_ns);
    emit_bool(json, "traced", totals.traced);
    emit_object_end(json);

    struct verdict verdict = report_verdict(report);
    emit_owned(json, "verdict", verdict.text);
    emit_string(json, "tone", tone(verdict.style));
    emit_owned(json, "window", window_remark(report->recording));
    emit_warnings(json, report->recording);
    struct missing_symbols missing = find_missing_symbols(report, &page->grouping);
    emit_string(json, "missingSymbols", missing.advice);
    missing_symbols_free(&missing);

    struct memory_stream command;
    struct terminal terminal = terminal_for(memory_stream_open(&command), false);
    print_next_command(&terminal, report);
    memory_stream_close(&command);
    emit_owned(json, "next", command.bytes);
}

void write_html_data(const struct report *report, FILE *out)
{
    struct json_writer json = {.out = out, .in_html = true};
    struct merged_report merged;
    merge_notes(&merged, report);
    struct page page = {&json, &merged.report, group_locks(report->recording), {0}};
    emit_object(&json, NULL);
    emit_page_findings(&page);
    emit_page_graph(&page);
    emit_page_locks(&page);
    emit_array(&json, "bucketStarts");
    for (size_t bucket = 0; bucket < TRACE_BUCKETS; bucket++)
        emit_number(&json, NULL, histogram_bucket_start(bucket));
    emit_array_end(&json);
    struct wait_graph graph = wait_graph_of(report->recording);
    mark_hung_threads(&graph, report->findings);
    emit_array(&json, "processes");
    for (size_t m = 0; m < report->recording->count; m++)
        emit_page_process(&page, &graph, report->recording->models[m]);
    wait_graph_free(&graph);
    emit_array_end(&json);
    emit_stacks_and_frames(&page);
    emit_summary(&page);
    emit_object_end(&json);
    numbering_free(&page.stacks);
    grouping_free(&page.grouping);
    merged_report_free(&merged);
}
