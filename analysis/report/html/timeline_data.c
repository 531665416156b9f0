/* A process's history for timeline.js. The waits are one flat array, since there may be many. */
#include "analysis/report/history.h"
#include "analysis/report/html/page.h"
#include "analysis/report/labels.h"
#include "analysis/symbols/names.h"

/* As in timeline.js. */
enum { IS_IDLE = 1, IS_JOIN = 2, IS_SUM = 4, IS_OPEN = 8, GAVE_UP = 16 };

static void emit_wait(struct page *page, const struct past_wait *wait, struct numbering *labels)
{
    struct json_writer *json = page->json;
    emit_number(json, NULL, wait->start_ns);
    emit_number(json, NULL, wait->end_ns - wait->start_ns);
    emit_number(json, NULL, wait->summed || wait_is_sample(wait) ? wait->weight_ns : 0);
    emit_number(json, NULL, wait->thread);
    emit_number(json, NULL, wait->waker);
    emit_number(json, NULL, number_text(labels, wait->lock ? lock_group_name(wait->lock) : ""));
    emit_stack_number(page, NULL, wait->stack);
    emit_stack_number(page, NULL, wait->waker_stack);
    emit_number(json, NULL,
                wait->idle * IS_IDLE | wait->join * IS_JOIN | wait->summed * IS_SUM |
                    wait->unfinished * IS_OPEN | wait->gave_up * GAVE_UP);
}

static void note_thread(struct numbering *serials, uint32_t serial)
{
    if (serial)
        number_key(serials, &serial, sizeof serial);
}

void emit_page_history(struct page *page, const struct model *model)
{
    struct json_writer *json = page->json;
    const struct history *history = &model->history;
    struct numbering labels = {0}, serials = {0};
    if (!history->count)
        return;
    emit_object(json, "history");
    emit_number(json, "startedMs", model->started_realtime_ns / 1000000);
    emit_owned(json, "remark", history_remark(model));
    emit_owned(json, "pathRemark", path_remark(model));
    emit_array(json, "waits");
    for (size_t i = 0; i < history->count; i++) {
        emit_wait(page, &history->waits[i], &labels);
        note_thread(&serials, history->waits[i].thread);
        note_thread(&serials, history->waits[i].waker);
    }
    emit_array_end(json);
    emit_array(json, "path");
    for (size_t i = 0; i < history->path_length; i++) {
        emit_number(json, NULL, history->path[i].start_ns);
        emit_number(json, NULL, history->path[i].end_ns);
        emit_number(json, NULL, history->path[i].thread);
        note_thread(&serials, history->path[i].thread);
    }
    emit_array_end(json);
    emit_strings(json, "objects", (const char *const *)labels.keys, labels.count);
    emit_array(json, "threads");
    for (size_t i = 0; i < serials.count; i++) {
        uint32_t serial = *(const uint32_t *)serials.keys[i];
        emit_array(json, NULL);
        emit_number(json, NULL, serial);
        emit_owned(json, NULL, thread_label(model, serial));
        emit_array_end(json);
    }
    emit_array_end(json);
    emit_object_end(json);
    numbering_free(&labels);
    numbering_free(&serials);
}
