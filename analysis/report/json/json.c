/* The report for scripts. docs/json.md is its contract: add fields, and never change one. */
#include "analysis/report/json/json.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"
#include "analysis/detect/nickname.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/history.h"
#include "analysis/report/json/lock.h"
#include "analysis/report/missing_symbols.h"
#include "analysis/report/notes.h"
#include "analysis/report/suppressed.h"
#include "analysis/report/threads/threads.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"
#include "common/options.h"

void emit_stack(struct json_writer *json, const char *key, const struct stack *stack)
{
    size_t count = 0;
    const struct frame *frames = stack ? stack_frames(stack, &count) : NULL;
    emit_array(json, key);
    for (size_t i = 0; i < count; i++) {
        emit_object(json, NULL);
        emit_string(json, "function", frame_name(&frames[i]));
        if (frames[i].name)
            emit_string(json, "symbol", frames[i].function);
        emit_string(json, "file", frames[i].file);
        emit_number_or_null(json, "line", frames[i].line);
        emit_string(json, "module", frames[i].module);
        emit_number(json, "offset", frames[i].offset);
        emit_bool(json, "inlined", frames[i].inlined);
        if (frames[i].signal)
            emit_bool(json, "signal", true);
        emit_object_end(json);
    }
    emit_array_end(json);
}

static void emit_use(struct json_writer *json, const char *key, const struct recording *recording,
                     const struct nicknames *nicknames, const struct use *use)
{
    emit_object(json, key);
    emit_number_or_null(json, "lock", use->lock ? lock_id(recording, use->lock) : 0);
    emit_string(json, "name", use->lock ? lock_name(use->lock) : NULL);
    emit_string(json, "symbol", use->lock ? lock_symbol_name(use->lock) : NULL);
    emit_string(json, "label", use->lock ? nickname_of(nicknames, use) : NULL);
    emit_string(json, "mode", use->lock ? mode_name(use->mode) : NULL);
    emit_stack(json, "stack", use->stack);
    emit_object_end(json);
}

static void emit_step(struct json_writer *json, const struct recording *recording,
                      const struct finding *finding, const struct nicknames *nicknames,
                      const struct step *step)
{
    const struct model *model = step_process(finding, step);
    const struct thread *thread = step->thread ? model_thread(model, step->thread) : NULL;
    emit_object(json, NULL);
    emit_number(json, "thread", step->thread);
    emit_string(json, "thread_name", thread ? thread->name : NULL);
    emit_number_or_null(json, "tid", thread ? thread->tid : 0);
    emit_use(json, "holds", recording, nicknames, &step->holds);
    emit_use(json, "wants", recording, nicknames, &step->wants);
    emit_string(json, "remark", step->remark);
    emit_number(json, "process", model->number);
    if (step->now)
        emit_stack(json, "now", step->now);
    else
        emit_null(json, "now");
    emit_number_or_null(json, "threads", step->thread ? 1 : step->threads);
    if (step->waits_for)
        emit_number(json, "waits_for_step", (uint64_t)(step->waits_for - finding->steps));
    else
        emit_null(json, "waits_for_step");
    emit_bool(json, "unsure", step->unsure);
    emit_number_or_null(json, "signal", (uint64_t)step->signal);
    emit_bool(json, "in_child", step->in_child);
    emit_object_end(json);
}

void emit_finding(struct json_writer *json, const char *key, const struct recording *recording,
                  const struct finding *finding)
{
    emit_object(json, key);
    emit_string(json, "kind", finding_kind_name(finding->kind));
    emit_string(json, "id", finding->id);
    emit_string(json, "fingerprint", finding->fingerprint);
    emit_string(json, "summary", finding->summary);
    emit_string(json, "reason", finding->reason);
    emit_string(json, "advice", finding->advice);
    emit_timing(json, finding);
    emit_number(json, "count", finding->count);
    emit_number(json, "process", finding->model->number);
    emit_array(json, "locks");
    for (size_t i = 0; i < finding->lock_count; i++)
        emit_number(json, NULL, lock_id(recording, finding->locks[i]));
    emit_array_end(json);
    struct nicknames nicknames;
    nicknames_assign(&nicknames, finding);
    emit_array(json, "steps");
    for (size_t i = 0; i < finding->step_count; i++)
        emit_step(json, recording, finding, &nicknames, &finding->steps[i]);
    emit_array_end(json);
    emit_strings(json, "schedule", finding->schedule, finding->schedule_count);
    emit_object_end(json);
}

void emit_warnings(struct json_writer *json, const struct recording *recording)
{
    struct totals totals = recording_totals(recording);
    emit_bool(json, "complete", totals.complete);
    emit_array(json, "warnings");
    if (recording->count == 0)
        emit_string(json, NULL, NO_TRACE);
    if (totals_show_no_primitive(&totals))
        emit_string(json, NULL, NO_PRIMITIVE);
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        for (size_t i = 0; i < model->warning_count; i++) {
            char *warning =
                text_format("%s (pid %u): %s", model->program, model->pid, model->warnings[i]);
            emit_string(json, NULL, warning);
            free(warning);
        }
    }
    emit_array_end(json);
}

static void emit_thread(struct json_writer *json, const struct wait_graph *graph,
                        const struct thread *thread)
{
    emit_object(json, NULL);
    emit_number(json, "thread", thread->serial);
    emit_number_or_null(json, "tid", thread->tid);
    emit_string(json, "name", thread->name);
    emit_number(json, "merged", thread->state == TRACE_MERGED_THREAD ? thread->members : 0);
    emit_number(json, "lived_ns", thread->lived_ns);
    emit_number(json, "wait_ns", thread->contended_ns);
    emit_number(json, "idle_ns", thread->idle_ns);
    emit_thread_now(json, graph, thread);
    emit_object_end(json);
}

static void emit_process(struct json_writer *json, const struct wait_graph *graph,
                         const struct model *model)
{
    emit_object(json, NULL);
    emit_number(json, "id", model->number);
    emit_number(json, "pid", model->pid);
    emit_number(json, "parent_pid", model->parent_pid);
    emit_string(json, "program", model->program);
    emit_strings(json, "arguments", model->arguments, model->argument_count);
    emit_string(json, "trace", model->untraced ? NULL : model->path);
    emit_string(json, "state", process_state_name(model->state));
    emit_number(json, "duration_ns", model->duration_ns);
    if (model->sampled)
        emit_number(json, "unexplained_ns", model->unexplained_ns);
    else
        emit_null(json, "unexplained_ns");
    emit_history(json, model);
    emit_object(json, "algorithms");
    for (size_t primitive = 0; primitive < PRIMITIVE_COUNT; primitive++)
        emit_string(json, option_table[primitive].flag, model->algorithms[primitive]);
    emit_object_end(json);
    emit_string(json, "wait_policy", model->wait_policy);
    emit_array(json, "threads");
    for (size_t i = 0; i < model->thread_count; i++)
        emit_thread(json, graph, &model->threads[i]);
    emit_array_end(json);
    emit_object_end(json);
}

void emit_processes(struct json_writer *json, const struct recording *recording)
{
    struct wait_graph graph = wait_graph_of(recording);
    emit_array(json, "processes");
    for (size_t m = 0; m < recording->count; m++)
        emit_process(json, &graph, recording->models[m]);
    emit_array_end(json);
    wait_graph_free(&graph);
    emit_window(json, recording);
}

static void emit_findings(struct json_writer *json, const struct report *report,
                          const struct merged_report *merged)
{
    const struct finding *kept = merged->findings.items;
    emit_array(json, "findings");
    for (size_t i = 0; i < merged->findings.count; i++)
        emit_finding(json, NULL, report->recording, &kept[i]);
    emit_array_end(json);
    emit_array(json, "merged_notes");
    for (size_t i = 0; i < report->findings->count; i++) {
        const char *id = report->findings->items[i].id, *into = kept[merged->merged_into[i]].id;
        if (strcmp(id, into) == 0)
            continue;
        emit_object(json, NULL);
        emit_string(json, "id", id);
        emit_string(json, "into", into);
        emit_object_end(json);
    }
    emit_array_end(json);
}

void write_json(const struct report *report, FILE *out)
{
    struct json_writer json = {.out = out};
    struct grouping grouping = group_locks(report->recording);
    struct merged_report merged;
    merge_notes(&merged, report);
    emit_object(&json, NULL);
    emit_number(&json, "schema", JSON_SCHEMA);
    emit_findings(&json, report, &merged);
    emit_number(&json, "suppressed", report->findings->suppressed);
    emit_suppressions(&json, report->findings);
    emit_locks_and_sites(&json, &merged.report, &grouping);
    emit_groups(&json, report, &grouping);
    emit_processes(&json, report->recording);
    struct missing_symbols missing = find_missing_symbols(&merged.report, &grouping);
    emit_strings(&json, "missing_symbols", missing.modules, missing.count);
    /* Last, because symbolizing the rest may add to them. */
    emit_warnings(&json, report->recording);
    struct verdict verdict = report_verdict(&merged.report);
    emit_string(&json, "verdict", verdict.text);
    emit_object_end(&json);
    free(verdict.text);
    missing_symbols_free(&missing);
    merged_report_free(&merged);
    grouping_free(&grouping);
}
