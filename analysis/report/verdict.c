#include "analysis/report/verdict.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/report/figures.h"

static const struct {
    const char *noun, *countable;
    enum style style;
} kinds[FINDING_KINDS] = {
    [FINDING_DEADLOCK] = {"deadlock", "deadlock", BAD},
    [FINDING_PROBABLE_HANG] = {"probable hang", "probable hang", BAD},
    [FINDING_STALL] = {"stall", "stall", BAD},
    [FINDING_POTENTIAL_DEADLOCK] = {"potential deadlock", "potential deadlock", BAD},
    [FINDING_STARVATION] = {"starvation", "starvation finding", DOUBTFUL},
    [FINDING_MISUSE] = {"misuse", "misuse", DOUBTFUL},
    [FINDING_CONTENTION] = {"contention", "contention finding", DOUBTFUL},
    [FINDING_LOCK_ORDER] = {"lock-order note", NULL, STRONG},
    [FINDING_POSSIBLE_STARVATION] = {"possible starvation", NULL, STRONG},
};

const char *kind_noun(enum finding_kind kind)
{
    return kinds[kind].noun;
}

enum style kind_style(enum finding_kind kind)
{
    return kinds[kind].style;
}

bool kind_is_note(enum finding_kind kind)
{
    return !kinds[kind].countable;
}

static void extend(struct verdict *verdict, const char *separator, const char *text)
{
    char *longer = text_format("%s%s%s", verdict->text, separator, text);
    free(verdict->text);
    verdict->text = longer;
}

static struct verdict count_problems(const struct findings *findings, size_t *notes)
{
    size_t counts[FINDING_KINDS] = {0};
    for (size_t i = 0; i < findings->count; i++)
        counts[findings->items[i].kind]++;
    struct verdict verdict = {NULL, GOOD};
    for (enum finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        if (counts[kind] == 0 || kind_is_note(kind)) {
            *notes += counts[kind];
            continue;
        }
        struct figure phrase = counted(counts[kind], kinds[kind].countable);
        if (verdict.text)
            extend(&verdict, ", ", phrase.text);
        else
            verdict = (struct verdict){text_format("%s", phrase.text), kind_style(kind)};
    }
    return verdict;
}

struct verdict report_verdict(const struct report *report)
{
    struct totals totals = recording_totals(report->recording);
    if (report->recording->count == 0)
        return (struct verdict){text_format(NO_TRACE), DOUBTFUL};
    size_t notes = 0;
    struct verdict verdict = count_problems(report->findings, &notes);
    if (!verdict.text && totals.locks == 0 && totals.complete)
        return (struct verdict){text_format(NO_PRIMITIVE), DOUBTFUL};
    if (!verdict.text && totals.complete)
        verdict.text =
            text_format("No problem found %s", totals.running ? "so far" : "in this run");
    if (!verdict.text)
        verdict = (struct verdict){text_format("No problem found in what was recorded"), DOUBTFUL};

    if (notes)
        extend(&verdict, "; ", counted(notes, "note").text);
    if (report->findings->suppressed) {
        extend(&verdict, "; ", number(report->findings->suppressed).text);
        extend(&verdict, " ", "suppressed");
    }
    extend(&verdict, "", totals.complete ? "." : ". This report is incomplete: see its warnings.");
    return verdict;
}

static void print_program(struct terminal *terminal, const struct model *model)
{
    size_t length = 0;
    for (size_t i = 0; i < model->argument_count; i++)
        length += strlen(model->arguments[i]) + 1;
    bool cut_short = length >= sizeof(((struct trace_header *)NULL)->command);

    show(terminal, NAME, " --");
    show_argument(terminal, NAME, model->argument_count ? model->arguments[0] : model->program);
    for (size_t i = 1; i < model->argument_count && !cut_short; i++)
        show_argument(terminal, NAME, model->arguments[i]);
    if (cut_short)
        show(terminal, NAME, " ARGUMENTS");
}

static void print_traces(struct terminal *terminal, const struct recording *recording)
{
    enum { LISTED = 3 };
    if (recording->count <= LISTED) {
        for (size_t m = 0; m < recording->count; m++)
            show_argument(terminal, NAME, recording->models[m]->path);
        return;
    }
    const char *path = recording->models[0]->path;
    char *directory = text_format("%.*s", (int)(path_base(path) - path), path);
    show_argument(terminal, NAME, *directory ? directory : ".");
    free(directory);
}

static bool is_live_hang(const struct finding *finding)
{
    return kind_is_hang(finding->kind) && finding->model->state == PROCESS_RUNNING;
}

static bool can_be_confirmed(const struct finding *finding)
{
    return finding->kind == FINDING_POTENTIAL_DEADLOCK;
}

/* Comparing takes a program that ends by itself. */
static bool depends_on_algorithm(const struct finding *finding)
{
    return (finding->kind == FINDING_STARVATION || finding->kind == FINDING_CONTENTION) &&
           finding->model->state == PROCESS_EXITED;
}

/* The process of the worst finding that passes the test, or NULL. */
static const struct model *process_where(const struct findings *findings,
                                         bool (*test)(const struct finding *finding))
{
    for (size_t i = 0; i < findings->count; i++)
        if (test(&findings->items[i]))
            return findings->items[i].model;
    return NULL;
}

void print_next_command(struct terminal *terminal, const struct report *report)
{
    const struct model *hung = process_where(report->findings, is_live_hang);
    const struct model *at_risk = process_where(report->findings, can_be_confirmed);
    const struct model *slow = process_where(report->findings, depends_on_algorithm);
    if (hung) {
        show(terminal, NAME, "gdb -p %u -ex 'thread apply all backtrace'", hung->pid);
    } else if (at_risk) {
        show(terminal, NAME, "lockscope confirm");
        show_argument(terminal, NAME, at_risk->path);
        print_program(terminal, at_risk);
    } else if (slow) {
        show(terminal, NAME, "lockscope compare");
        print_program(terminal, slow);
    } else {
        show(terminal, NAME, "lockscope report --format html -o report.html");
        print_traces(terminal, report->recording);
    }
}
