/* What the page shows. Unlike the JSON report it is made to be small: stacks and frames are written
 * once and named by number, and a lock is a row. html/data.js unpacks it. */
#include "analysis/report/html/data.h"

#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/numbering.h"
#include "analysis/detect/nickname.h"
#include "analysis/report/figures.h"
#include "analysis/report/graph.h"
#include "analysis/report/json/json.h"
#include "analysis/report/labels.h"
#include "analysis/report/next_command.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

enum { LOCKS_SHOWN = 250000, NODES_SHOWN = 60, THREADS_SHOWN = 100, FRAMES_WITH_SOURCE = 2 };

struct page {
    struct json_writer *json;
    const struct report *report;
    struct numbering stacks;    /* of pointers */
    struct nicknames nicknames; /* of the finding that is being written */
};

static void emit_owned(struct json_writer *json, const char *key, char *text)
{
    emit_string(json, key, text);
    free(text);
}

static void emit_stack_number(struct page *page, const char *key, const struct stack *stack)
{
    emit_number(page->json, key, number_key(&page->stacks, &stack, sizeof(const struct stack *)));
}

static void emit_use(struct page *page, const char *key, const struct use *use)
{
    emit_object(page->json, key);
    emit_string(page->json, "name", use->lock ? nickname_of(&page->nicknames, use) : NULL);
    if (use->lock && nickname_of(&page->nicknames, use) != lock_name(use->lock))
        emit_string(page->json, "origin", lock_origin(use->lock));
    emit_number(page->json, "lock", use->lock ? lock_id(page->report->recording, use->lock) : 0);
    if (use->lock && use->lock->type == TRACE_RWLOCK)
        emit_string(page->json, "mode", use->mode == TRACE_READ ? "reading" : "writing");
    emit_stack_number(page, "stack", use->stack);
    emit_object_end(page->json);
}

static void emit_step(struct page *page, const char *key, const struct model *model,
                      const struct step *step)
{
    emit_object(page->json, key);
    emit_owned(page->json, "thread", thread_label(model, step->thread));
    emit_use(page, "holds", &step->holds);
    emit_use(page, "wants", &step->wants);
    bool plural = thread_is_plural(model, step->thread);
    emit_string(page->json, "holding", plural ? "hold" : "holds");
    if (step->wants.lock)
        emit_string(page->json, "wanting", wanting_verb(step->wants.lock, plural));
    emit_string(page->json, "remark", step->remark);
    emit_object_end(page->json);
}

static const char *tone(enum style style)
{
    static const char *const tones[] = {
        [STRONG] = "note", [GOOD] = "good", [DOUBTFUL] = "doubtful", [BAD] = "bad"};
    return tones[style];
}

static void emit_page_finding(struct page *page, const struct finding *finding)
{
    struct json_writer *json = page->json;
    emit_object(json, NULL);
    emit_string(json, "kind", kind_noun(finding->kind));
    emit_string(json, "tone", tone(kind_style(finding->kind)));
    emit_string(json, "id", finding->id);
    emit_number(json, "process", finding->model->number);
    emit_number(json, "count", finding->count);
    emit_string(json, "summary", finding->summary);
    emit_string(json, "reason", finding->reason);
    emit_string(json, "advice", finding->advice);
    emit_strings(json, "schedule", finding->schedule, finding->schedule_count);
    nicknames_assign(&page->nicknames, finding);
    emit_array(json, "steps");
    for (size_t i = 0; i < finding->step_count; i++)
        emit_step(page, NULL, finding->model, &finding->steps[i]);
    emit_array_end(json);
    page->nicknames.count = 0;
    if (finding->kind == FINDING_CONTENTION && finding->lock_count)
        emit_number(json, "lock", lock_id(page->report->recording, finding->locks[0]));
    emit_object_end(json);
}

static void emit_graph_node(struct page *page, const struct graph_node *node)
{
    emit_object(page->json, NULL);
    emit_string(page->json, "name", graph_node_name(node));
    emit_number(page->json, "lock", lock_id(page->report->recording, node->lock));
    emit_number(page->json, "members", node->members);
    emit_string(page->json, "cycle", node->cycle ? node->cycle->id : NULL);
    emit_object_end(page->json);
}

static void emit_graph_edge(struct page *page, const struct graph_edge *edge)
{
    emit_object(page->json, NULL);
    emit_number(page->json, "from", edge->from);
    emit_number(page->json, "to", edge->to);
    emit_bool(page->json, "blocks", edge->blocks);
    emit_string(page->json, "cycle", edge->cycle ? edge->cycle->id : NULL);
    emit_step(page, "step", edge->held.lock->model,
              &(struct step){.thread = edge->thread, .holds = edge->held, .wants = edge->wanted});
    emit_object_end(page->json);
}

static void emit_graph(struct page *page)
{
    struct graph graph = graph_build(page->report, NODES_SHOWN);
    emit_object(page->json, "graph");
    emit_number(page->json, "omittedLocks", graph.omitted_locks);
    emit_bool(page->json, "omitsEdges", graph.omits_edges);
    emit_array(page->json, "nodes");
    for (size_t i = 0; i < graph.node_count; i++)
        emit_graph_node(page, &graph.nodes[i]);
    emit_array_end(page->json);
    emit_array(page->json, "edges");
    for (size_t i = 0; i < graph.edge_count; i++)
        emit_graph_edge(page, &graph.edges[i]);
    emit_array_end(page->json);
    emit_object_end(page->json);
    graph_free(&graph);
}

static void emit_mode(struct json_writer *json, const struct mode_figures *figures)
{
    emit_object(json, NULL);
    emit_number(json, "acquisitions", figures->acquisitions);
    emit_number(json, "contended", figures->contended);
    emit_number(json, "tries", figures->failed_tries);
    emit_number(json, "wait", figures->wait_ns);
    emit_number(json, "p50", wait_percentile(figures, 0.5));
    emit_number(json, "p99", wait_percentile(figures, 0.99));
    emit_number(json, "max", figures->max_wait_ns);
    emit_object(json, "buckets");
    for (size_t bucket = 0; figures->histogram && bucket < TRACE_BUCKETS; bucket++) {
        if (figures->histogram[bucket]) {
            char key[sizeof "255"];
            snprintf(key, sizeof key, "%zu", bucket);
            emit_number(json, key, figures->histogram[bucket]);
        }
    }
    emit_object_end(json);
    emit_object_end(json);
}

static void emit_waiters_and_holders(struct page *page, const struct lock *lock)
{
    struct json_writer *json = page->json;
    emit_array(json, "waiters");
    for (size_t i = 0; i < lock->waiting->waiter_count; i++) {
        const struct waiter *waiter = &lock->waiting->waiters[i];
        emit_object(json, NULL);
        emit_stack_number(page, "stack", waiter->stack);
        emit_number(json, "ns", waiter->wait_ns);
        emit_number(json, "count", waiter->count);
        emit_object_end(json);
    }
    emit_array_end(json);
    emit_array(json, "holders");
    for (size_t i = 0; i < lock->waiting->holder_count && !lock_is_idle_kind(lock); i++) {
        const struct holder *holder = &lock->waiting->holders[i];
        emit_object(json, NULL);
        emit_stack_number(page, "stack", holder->stack);
        emit_number(json, "ns", holder->blame_ns);
        emit_number(json, "count", holder->count);
        if (lock->type == TRACE_BARRIER)
            emit_owned(json, "thread", thread_label(lock->model, holder->thread));
        emit_object_end(json);
    }
    emit_array_end(json);
}

/* The first mode is the sum, and only an rwlock has more. */
static void emit_waiting(struct page *page, const struct lock *lock)
{
    uint64_t histogram[TRACE_BUCKETS];
    struct mode_figures sum = lock_figures(lock, histogram);
    emit_object(page->json, NULL);
    emit_array(page->json, "modes");
    emit_mode(page->json, &sum);
    for (size_t mode = 0; lock->type == TRACE_RWLOCK && mode < TRACE_MODES; mode++)
        emit_mode(page->json, &lock->waiting->modes[mode]);
    emit_array_end(page->json);
    emit_number(page->json, "overtaken", lock->max_overtaken);
    emit_ratio_or_null(page->json, "fairness", lock_fairness(lock));
    emit_ratio_or_null(page->json, "serial", lock_serial_share(lock));
    emit_waiters_and_holders(page, lock);
    emit_object_end(page->json);
}

static void emit_lock_row(struct page *page, const struct lock *lock)
{
    struct json_writer *json = page->json;
    emit_array(json, NULL);
    emit_number(json, NULL, lock_id(page->report->recording, lock));
    emit_string(json, NULL, lock_name(lock));
    emit_string(json, NULL, type_name(lock->type));
    emit_string(json, NULL, lock_algorithm(lock));
    emit_string(json, NULL, lock_native_reason(lock));
    emit_number(json, NULL, lock->model->number);
    emit_stack_number(page, NULL, lock->site->stack);
    emit_number(json, NULL, lock->merged);
    emit_number(json, NULL, lock_is_idle_kind(lock));
    emit_number(json, NULL, lock->acquisitions);
    emit_number(json, NULL, lock->mean_hold_ns);
    if (lock->waiting)
        emit_waiting(page, lock);
    emit_array_end(json);
}

static void emit_locks(struct page *page)
{
    struct ranking ranking = rank_locks(page->report->recording);
    size_t shown = MIN(ranking.count, page->report->top ? page->report->top : LOCKS_SHOWN);
    emit_array(page->json, "locks");
    for (size_t i = 0; i < shown; i++)
        emit_lock_row(page, ranking.items[i].lock);
    emit_array_end(page->json);
    emit_number(page->json, "omittedLocks", ranking.count - shown);
    free(ranking.items);
}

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

static void emit_page_process(struct json_writer *json, struct model *model)
{
    emit_object(json, NULL);
    emit_string(json, "program", model->program);
    emit_number(json, "pid", model->pid);
    emit_owned(json, "label", process_label(model));
    emit_number(json, "duration", model->duration_ns);
    emit_timeline(json, model);
    emit_object_end(json);
}

static void emit_frame(struct json_writer *json, const struct frame *frame, bool with_source)
{
    emit_object(json, NULL);
    emit_owned(json, "name", frame_function(frame));
    emit_owned(json, "place", frame_place(frame));
    emit_string(json, "signature", frame->function);
    emit_string(json, "path", frame->file ? frame->file : frame->module);
    emit_bool(json, "wrapper", frame_is_wrapper(frame));
    emit_string(json, "source", with_source ? frame_source(frame) : NULL);
    emit_object_end(json);
}

/* An address has several frames only where calls were inlined, and those differ in their line. */
struct frame_key {
    const char *module, *function;
    uint64_t offset;
    uint32_t line, with_source;
};

static void emit_stacks_and_frames(struct page *page)
{
    struct numbering keys = {0};
    const struct frame **distinct = NULL;
    size_t count = 0;
    emit_array(page->json, "stacks");
    for (size_t s = 0; s < page->stacks.count; s++) {
        struct own_frames frames = own_frames(*(const struct stack *const *)page->stacks.keys[s]);
        emit_array(page->json, NULL);
        for (size_t i = 0; i < frames.count; i++) {
            const struct frame *frame = frames.items[i];
            struct frame_key key = {frame->module, frame->function, frame->offset, frame->line,
                                    i < first_client(&frames) + FRAMES_WITH_SOURCE};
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
        emit_frame(page->json, distinct[i], ((const struct frame_key *)keys.keys[i])->with_source);
    emit_array_end(page->json);
    free(distinct);
    numbering_free(&keys);
}

static void emit_summary(struct json_writer *json, const struct report *report)
{
    struct totals totals = recording_totals(report->recording);
    emit_object(json, "totals");
    emit_number(json, "threads", totals.threads);
    emit_number(json, "locks", totals.locks);
    emit_number(json, "acquisitions", totals.acquisitions);
    emit_number(json, "contended", totals.contended_ns);
    emit_number(json, "idle", totals.idle_ns);
    emit_object_end(json);

    struct verdict verdict = report_verdict(report);
    emit_owned(json, "verdict", verdict.text);
    emit_string(json, "tone", tone(verdict.style));
    emit_warnings(json, report->recording);

    struct memory_stream command;
    struct terminal terminal = terminal_for(memory_stream_open(&command), false);
    print_next_command(&terminal, report);
    memory_stream_close(&command);
    emit_owned(json, "next", command.bytes);
}

void write_html_data(const struct report *report, FILE *out)
{
    struct json_writer json = {.out = out, .in_html = true};
    struct page page = {.json = &json, .report = report};
    emit_object(&json, NULL);
    emit_array(&json, "findings");
    for (size_t i = 0; i < report->findings->count; i++)
        emit_page_finding(&page, &report->findings->items[i]);
    emit_array_end(&json);
    emit_graph(&page);
    emit_locks(&page);
    emit_array(&json, "bucketStarts");
    for (size_t bucket = 0; bucket < TRACE_BUCKETS; bucket++)
        emit_number(&json, NULL, histogram_bucket_start(bucket));
    emit_array_end(&json);
    emit_array(&json, "processes");
    for (size_t m = 0; m < report->recording->count; m++)
        emit_page_process(&json, report->recording->models[m]);
    emit_array_end(&json);
    emit_stacks_and_frames(&page);
    emit_summary(&json, report);
    emit_object_end(&json);
    numbering_free(&page.stacks);
}
