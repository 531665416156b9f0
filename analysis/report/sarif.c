/* The findings in SARIF 2.1.0, for code scanning services and editors. Each step is a code flow. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "analysis/base/memory_stream.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/json/writer.h"
#include "analysis/report/labels.h"
#include "analysis/report/notes.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

struct writer {
    struct json_writer json;
    char *root; /* the working directory and a slash; paths under it are written as relative */
};

static const char *level_of(enum finding_kind kind)
{
    if (kind_is_note(kind))
        return "note";
    return kind_style(kind) == BAD ? "error" : "warning";
}

/* In a message, braces mark arguments and `](` a link. Frees the text. */
static void emit_message(struct json_writer *json, const char *key, char *text)
{
    struct memory_stream plain;
    FILE *out = memory_stream_open(&plain);
    for (const char *c = text; *c; c++) {
        fputc(*c, out);
        if (*c == '{' || *c == '}')
            fputc(*c, out);
        if (c[0] == ']' && c[1] == '(')
            fputc(' ', out);
    }
    memory_stream_close(&plain);
    emit_object(json, key);
    emit_owned(json, "text", plain.bytes);
    emit_object_end(json);
    free(text);
}

static char *uri_of(const char *path)
{
    struct memory_stream uri;
    FILE *out = memory_stream_open(&uri);
    fputs(*path == '/' ? "file://" : "", out);
    for (const unsigned char *c = (const unsigned char *)path; *c; c++)
        if ((isascii(*c) && isalnum(*c)) || strchr("/-._~", *c))
            fputc(*c, out);
        else
            fprintf(out, "%%%02X", *c);
    memory_stream_close(&uri);
    return uri.bytes;
}

/* Adds to the open location: the source line, or else the module and offset. */
static void emit_place(struct writer *writer, const struct frame *frame)
{
    struct json_writer *json = &writer->json;
    const char *path = frame->file ? frame->file : frame->module;
    if (path) {
        if (writer->root && strncmp(path, writer->root, strlen(writer->root)) == 0)
            path += strlen(writer->root);
        emit_object(json, "physicalLocation");
        emit_object(json, "artifactLocation");
        emit_owned(json, "uri", uri_of(path));
        if (*path != '/')
            emit_string(json, "uriBaseId", "SRCROOT");
        emit_object_end(json);
        if (frame->file && frame->line) {
            emit_object(json, "region");
            emit_number(json, "startLine", frame->line);
            emit_object_end(json);
        }
        emit_object_end(json);
    }
    emit_array(json, "logicalLocations");
    emit_object(json, NULL);
    emit_owned(json, "fullyQualifiedName", frame_function(frame));
    emit_string(json, "kind", "function");
    emit_object_end(json);
    emit_array_end(json);
}

static void emit_frames(struct writer *writer, const struct stack *stack)
{
    struct json_writer *json = &writer->json;
    struct own_frames frames = own_frames(stack);
    emit_object(json, "stack");
    emit_array(json, "frames");
    for (size_t i = 0; i < frames.count; i++) {
        emit_object(json, NULL);
        emit_object(json, "location");
        emit_place(writer, frames.items[i]);
        emit_object_end(json);
        emit_object_end(json);
    }
    emit_array_end(json);
    emit_object_end(json);
    free(frames.items);
}

/* One location of a thread's flow. The stack may be NULL. Frees the text. */
static void emit_move(struct writer *writer, const struct stack *stack, char *text)
{
    struct json_writer *json = &writer->json;
    const struct frame *frame = stack ? stack_client(stack) : NULL;
    emit_object(json, NULL);
    emit_object(json, "location");
    if (frame)
        emit_place(writer, frame);
    emit_message(json, "message", text);
    emit_object_end(json);
    if (frame)
        emit_frames(writer, stack);
    emit_object_end(json);
}

static void emit_code_flow(struct writer *writer, const struct finding *finding,
                           const struct step *step)
{
    struct json_writer *json = &writer->json;
    char *who = step_label(finding, step);
    bool plural = step_is_plural(finding, step);
    const struct lock *held = step->holds.lock, *wanted = step->wants.lock;
    const char *remark = step->remark ? step->remark : "is here";
    emit_object(json, NULL);
    emit_message(json, "message",
                 step->remark ? text_format("%s: %s", who, remark) : text_format("%s", who));
    emit_array(json, "threadFlows");
    emit_object(json, NULL);
    emit_array(json, "locations");
    if (held)
        emit_move(writer, step->holds.stack,
                  text_format("%s %s %s", who, holding_verb(held, plural), lock_name(held)));
    if (wanted && finding->kind != FINDING_MISUSE)
        emit_move(writer, step->wants.stack,
                  text_format("%s %s %s", who, wanting_verb(wanted, plural), lock_name(wanted)));
    else if (!held || step_stack(step) != step->holds.stack)
        emit_move(writer, step_stack(step), text_format("%s: %s", who, remark));
    emit_array_end(json);
    emit_object_end(json);
    emit_array_end(json);
    emit_object_end(json);
    free(who);
}

static const struct frame *main_frame(const struct finding *finding)
{
    for (size_t i = 0; i < finding->step_count; i++) {
        const struct stack *stack = step_stack(&finding->steps[i]);
        if (stack && stack->depth)
            return stack_client(stack);
    }
    return NULL;
}

static char *result_text(const struct finding *finding)
{
    struct memory_stream text;
    FILE *out = memory_stream_open(&text);
    const char *const more[] = {finding->impact, finding->reason, finding->advice};
    fputs(finding->summary, out);
    for (size_t i = 0; i < COUNT_OF(more); i++)
        if (more[i])
            fprintf(out, " %s", more[i]);
    memory_stream_close(&text);
    return text.bytes;
}

static void emit_result(struct writer *writer, const struct finding *finding)
{
    struct json_writer *json = &writer->json;
    const struct frame *frame = main_frame(finding);
    emit_object(json, NULL);
    emit_string(json, "ruleId", finding_kind_name(finding->kind));
    emit_number(json, "ruleIndex", finding->kind);
    emit_string(json, "level", level_of(finding->kind));
    emit_message(json, "message", result_text(finding));
    emit_array(json, "locations");
    if (frame) {
        emit_object(json, NULL);
        emit_place(writer, frame);
        emit_object_end(json);
    }
    emit_array_end(json);
    emit_object(json, "partialFingerprints");
    emit_string(json, "lockscopeFingerprint/v1", finding->fingerprint);
    emit_object_end(json);
    emit_array(json, "codeFlows");
    for (size_t i = 0; i < finding->step_count; i++)
        emit_code_flow(writer, finding, &finding->steps[i]);
    emit_array_end(json);
    emit_object(json, "properties");
    emit_string(json, "id", finding->id);
    emit_strings(json, "schedule", finding->schedule, finding->schedule_count);
    emit_object_end(json);
    emit_object_end(json);
}

static void emit_tool(struct json_writer *json)
{
    emit_object(json, "tool");
    emit_object(json, "driver");
    emit_string(json, "name", "lockscope");
    emit_string(json, "version", PACKAGE_VERSION);
    emit_array(json, "rules");
    for (enum finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        emit_object(json, NULL);
        emit_string(json, "id", finding_kind_name(kind));
        emit_message(json, "shortDescription", text_format("%s", kind_noun(kind)));
        emit_object(json, "defaultConfiguration");
        emit_string(json, "level", level_of(kind));
        emit_object_end(json);
        emit_object_end(json);
    }
    emit_array_end(json);
    emit_object_end(json);
    emit_object_end(json);
}

static void emit_notification(struct json_writer *json, char *text)
{
    emit_object(json, NULL);
    emit_message(json, "message", text);
    emit_object_end(json);
}

/* An empty list of results says "no problem" only if the execution counts as successful. */
static void emit_invocation(struct json_writer *json, const struct recording *recording)
{
    struct totals totals = recording_totals(recording);
    bool is_unchecked = recording->count == 0 || totals_show_no_primitive(&totals);
    emit_array(json, "invocations");
    emit_object(json, NULL);
    emit_bool(json, "executionSuccessful", totals.complete && !is_unchecked);
    emit_array(json, "toolExecutionNotifications");
    if (is_unchecked)
        emit_notification(json, text_format("%s", recording->count ? NO_PRIMITIVE : NO_TRACE));
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        for (size_t i = 0; i < model->warning_count; i++)
            emit_notification(json, text_format("%s (pid %" PRIu32 "): %s", model->program,
                                                model->pid, model->warnings[i]));
    }
    emit_array_end(json);
    emit_object_end(json);
    emit_array_end(json);
}

void write_sarif(const struct report *report, FILE *out)
{
    char *directory = get_current_dir_name();
    struct writer writer = {.json = {.out = out}};
    struct json_writer *json = &writer.json;
    struct merged_report merged;
    merge_notes(&merged, report);
    emit_object(json, NULL);
    emit_string(json, "$schema", "https://json.schemastore.org/sarif-2.1.0.json");
    emit_string(json, "version", "2.1.0");
    emit_array(json, "runs");
    emit_object(json, NULL);
    emit_tool(json);
    if (directory && strcmp(directory, "/") != 0) {
        writer.root = text_format("%s/", directory);
        emit_object(json, "originalUriBaseIds");
        emit_object(json, "SRCROOT");
        emit_owned(json, "uri", uri_of(writer.root));
        emit_object_end(json);
        emit_object_end(json);
    }
    emit_array(json, "results");
    for (size_t i = 0; i < top_of(report, merged.findings.count); i++)
        emit_result(&writer, &merged.findings.items[i]);
    emit_array_end(json);
    emit_invocation(json, report->recording); /* last, because symbolizing may add warnings */
    emit_object_end(json);
    emit_array_end(json);
    emit_object_end(json);
    merged_report_free(&merged);
    free(writer.root);
    free(directory);
}
