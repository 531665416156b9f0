#include "analysis/report/history.h"

#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/units.h"
#include "analysis/report/labels.h"
#include "analysis/symbols/names.h"

/* The length from which every wait for a lock has an entry of its own; 0 if there are none. */
static uint64_t shortest_kept_ns(const struct history *history)
{
    uint64_t thresholds[2] = {0};
    for (size_t i = 0; i < history->count; i++)
        thresholds[history->waits[i].idle] =
            MAX(thresholds[history->waits[i].idle], history->waits[i].threshold_ns);
    return thresholds[false] ? thresholds[false] : thresholds[true];
}

char *window_remark(const struct recording *recording)
{
    const struct window *window = &recording->window;
    if (!window->given)
        return NULL;
    uint64_t length_ns = window->until_ns - window->since_ns;
    return text_format(
        "Only the waiting from %s to %s (%s) is shown. Acquisitions, holds, lock order and misuse "
        "are those of the whole run.",
        time_of_day(window->since_realtime_ns, true).text,
        time_of_day(window->since_realtime_ns + length_ns, length_ns > DAY_NS / 2).text,
        duration(length_ns).text);
}

char *history_remark(const struct model *model)
{
    const struct history *history = &model->history;
    uint64_t shortest_ns = shortest_kept_ns(history);
    if (history->reach_ns && !shortest_ns)
        return text_format(
            "This time is older than the history's ring, so its waiting comes from coarser sums.");
    if (!shortest_ns)
        return NULL;
    if (!history->reach_ns)
        return text_format("The history reaches back to the start. It has each wait for a lock of "
                           "%s or more, and samples of shorter ones.",
                           duration(shortest_ns).text);
    return text_format("The history reaches back %s, with each wait for a lock of %s or more and "
                       "samples of shorter ones. Older waiting is in coarser sums.",
                       duration(model->duration_ns - history->reach_ns).text,
                       duration(shortest_ns).text);
}

char *path_remark(const struct model *model)
{
    const char *why = NULL;
    if (model->history.path_state == PATH_UNFINISHED)
        why = model->state == PROCESS_RUNNING ? "is still running" : "did not run to its end";
    if (model->history.path_state == PATH_EXTERNAL)
        why = "ran for as long as something outside let it";
    return why ? text_format("%s %s. Like a server, it has no one critical path, so contention is "
                             "in order of waiting.",
                             model->program, why)
               : NULL;
}

char *past_wait_label(const struct model *model, const struct past_wait *wait)
{
    if (wait->lock)
        return text_format("waits %s %s", wait->idle ? "on" : "for", lock_name(wait->lock));
    if (!wait->join)
        return text_format("waits for various locks");
    char *thread = wait->waker ? thread_label(model, wait->waker) : NULL;
    char *label = text_format("joins %s", thread ? thread : "a thread");
    free(thread);
    return label;
}

static void print_remark(struct terminal *terminal, char *remark, bool *first)
{
    if (!remark)
        return;
    if (*first)
        blank_line(terminal);
    *first = false;
    hang_at(terminal, 2);
    say(terminal, FAINT, "%s", remark);
    end_line(terminal);
    free(remark);
}

void print_history(struct terminal *terminal, const struct report *report)
{
    const struct recording *recording = report->recording;
    const struct findings *findings = report->findings;
    const struct model *contended = NULL, *timed = NULL;
    for (size_t i = findings->count; i-- > 0;) {
        const struct finding *finding = &findings->items[i];
        contended = finding->kind == FINDING_CONTENTION ? finding->model : contended;
        timed = finding->burst.wait_ns ? finding->model : timed;
    }
    if (!timed && recording->count && (report->verbose || recording->window.given))
        timed = contended ? contended : recording->models[0];
    bool first = true;
    print_remark(terminal, window_remark(recording), &first);
    print_remark(terminal, timed ? history_remark(timed) : NULL, &first);
    print_remark(terminal, contended ? path_remark(contended) : NULL, &first);
}

void emit_window(struct json_writer *json, const struct recording *recording)
{
    if (!recording->window.given) {
        emit_null(json, "window");
        return;
    }
    emit_object(json, "window");
    emit_number(json, "since_ns", recording->window.since_ns);
    emit_number(json, "until_ns", recording->window.until_ns);
    emit_string(json, "since", time_of_day(recording->window.since_realtime_ns, true).text);
    emit_object_end(json);
}

void emit_history(struct json_writer *json, const struct model *model)
{
    static const char *const states[] = {[PATH_UNKNOWN] = NULL,
                                         [PATH_FOUND] = "found",
                                         [PATH_UNFINISHED] = "unfinished",
                                         [PATH_EXTERNAL] = "external"};
    const struct history *history = &model->history;
    if (!history->recorded) {
        emit_null(json, "history");
        return;
    }
    emit_object(json, "history");
    emit_string(json, "started", time_of_day(model->started_realtime_ns, true).text);
    emit_number(json, "entries", history->count);
    emit_number(json, "reach_ns", model->duration_ns - history->reach_ns);
    emit_number_or_null(json, "shortest_kept_ns", shortest_kept_ns(history));
    emit_string(json, "critical_path", states[history->path_state]);
    emit_object_end(json);
}

void emit_timing(struct json_writer *json, const struct finding *finding)
{
    const struct burst *burst = &finding->burst;
    emit_string(json, "impact", finding->impact);
    if (finding->impact)
        emit_number(json, "saving_ns", finding->saving_ns);
    else
        emit_null(json, "saving_ns");
    if (!burst->wait_ns) {
        emit_null(json, "burst");
        return;
    }
    emit_object(json, "burst");
    emit_string(json, "time",
                time_of_day(finding->model->started_realtime_ns + burst->start_ns, true).text);
    emit_number(json, "since_ns", burst->start_ns);
    emit_number(json, "until_ns", burst->end_ns);
    emit_number(json, "wait_ns", burst->wait_ns);
    emit_object_end(json);
}
