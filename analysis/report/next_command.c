#include "analysis/report/next_command.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/model/storage.h"
#include "analysis/report/figures.h"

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

static const char *path_to_give(const struct model *model)
{
    return model->storage->pack ? model->storage->pack : model->path;
}

static size_t directory_length(const char *path)
{
    return (size_t)(path_base(path) - path);
}

/* More than a few traces of one directory go by that directory. */
static void print_traces(struct terminal *terminal, const struct recording *recording)
{
    enum { LISTED = 3 };
    const char *latest = NULL;
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        const char *path = path_to_give(model);
        bool by_directory = recording->count > LISTED && !model->storage->pack;
        size_t length = by_directory ? directory_length(path) : strlen(path);
        if (model->untraced ||
            (latest && strncmp(path, latest, length) == 0 &&
             length == (by_directory ? directory_length(latest) : strlen(latest))))
            continue;
        char *word = text_format("%.*s", (int)length, path);
        show_argument(terminal, NAME, *word ? word : ".");
        free(word);
        latest = path;
    }
}

/* A child that the program starts by itself cannot be run alone. */
static const struct model *first_ancestor(const struct recording *recording,
                                          const struct model *model)
{
    for (size_t m = model->number; m-- > 0;)
        if (recording->models[m]->pid == model->parent_pid && !recording->models[m]->untraced)
            model = recording->models[m];
    return model;
}

static bool is_live_hang(const struct recording *recording, const struct finding *finding)
{
    (void)recording;
    return kind_is_hang(finding->kind) && finding->model->state == PROCESS_RUNNING;
}

static bool can_be_confirmed(const struct recording *recording, const struct finding *finding)
{
    (void)recording;
    return finding->kind == FINDING_POTENTIAL_DEADLOCK;
}

/* The advice says whether another algorithm could help. Comparing also takes a program that ends by
 * itself, unlike a daemon or one that had to be stopped. */
static bool can_be_compared(const struct recording *recording, const struct finding *finding)
{
    const struct model *model = finding->model;
    bool may_help =
        (finding->kind == FINDING_STARVATION && lock_is_replaceable(finding->locks[0])) ||
        (finding->kind == FINDING_CONTENTION && finding->advice &&
         strstr(finding->advice, "lockscope compare"));
    return may_help && model->state == PROCESS_EXITED && !model->untraced && !model->looked_at &&
           !model->forked && first_ancestor(recording, model) == model;
}

/* The process of the worst finding that passes the test, or NULL. */
static const struct model *process_where(const struct report *report,
                                         bool (*test)(const struct recording *recording,
                                                      const struct finding *finding))
{
    for (size_t i = 0; i < report->findings->count; i++)
        if (test(report->recording, &report->findings->items[i]))
            return report->findings->items[i].model;
    return NULL;
}

/* With no trace to report on again, the next step is to learn more. */
static void print_after_inspection(struct terminal *terminal, const struct report *report)
{
    const struct model *model = report->recording->models[0];
    if (model->state == PROCESS_RUNNING && !model->sampled) {
        show(terminal, NAME, "lockscope inspect --duration 5s %u", pid_here(model));
    } else {
        show(terminal, NAME, "lockscope run");
        print_program(terminal, model);
    }
}

void print_next_command(struct terminal *terminal, const struct report *report)
{
    const struct recording *recording = report->recording;
    const struct model *hung = process_where(report, is_live_hang);
    const struct model *at_risk = process_where(report, can_be_confirmed);
    const struct model *slow = process_where(report, can_be_compared);
    if (hung) {
        show(terminal, NAME, "gdb -p %u%s", pid_here(hung),
             hung->looked_at ? "" : " -ex 'thread apply all backtrace'");
    } else if (at_risk) {
        show(terminal, NAME, "lockscope confirm");
        print_traces(terminal, recording); /* a prediction may span several */
        print_program(terminal, first_ancestor(recording, at_risk));
    } else if (slow) {
        show(terminal, NAME, "lockscope compare");
        print_program(terminal, slow);
    } else if (recording->count && !recording_totals(recording).traced) {
        print_after_inspection(terminal, report);
    } else {
        show(terminal, NAME, "lockscope report --format html -o report.html");
        print_traces(terminal, recording);
    }
}
