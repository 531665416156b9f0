/* Prometheus's text format. The number of series is bounded: locks are summed by group, only the
 * top groups have series, and no label holds a PID. */
#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/numbering.h"
#include "analysis/base/text.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/groups.h"

enum { GROUPS_BY_DEFAULT = 20 };

static double seconds(uint64_t ns)
{
    return (double)ns / 1e9;
}

static double waited(const struct lock *lock)
{
    return seconds(lock->wait_ns);
}

static double waits(const struct lock *lock)
{
    return (double)lock->contended;
}

static double acquisitions(const struct lock *lock)
{
    return (double)lock->acquisitions;
}

static const struct {
    const char *name, *help;
    double (*value)(const struct lock *sum);
} lock_counters[] = {
    {"lock_wait_seconds_total", "Time that threads waited for the locks of a site.", waited},
    {"lock_waits_total", "Calls that had to wait for the locks of a site.", waits},
    {"lock_acquisitions_total", "Acquisitions of the locks of a site.", acquisitions},
};

static void describe(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP lockscope_%s %s\n# TYPE lockscope_%s %s\n", name, help, name, type);
}

static void write_single(FILE *out, const char *name, const char *type, const char *help,
                         double value)
{
    describe(out, name, type, help);
    fprintf(out, "lockscope_%s %.15g\n", name, value);
}

static void write_label(FILE *out, const char *name, const char *bytes)
{
    char *text = text_printable(bytes);
    fprintf(out, "%s=\"", name);
    for (const char *c = text; *c; c++)
        fprintf(out, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
    fputc('"', out);
    free(text);
}

static size_t series_number(struct numbering *series, const struct ranked_group *group)
{
    struct memory_stream labels;
    FILE *out = memory_stream_open(&labels);
    write_label(out, "program", group->sum.model->program);
    write_label(out, ",site", group->name);
    write_label(out, ",type", type_name(group->sum.type));
    memory_stream_close(&labels);
    size_t number = number_text(series, labels.bytes);
    free(labels.bytes);
    return number;
}

/* Groups with the same labels, such as those of two processes of one program, are one series. */
static void write_groups(FILE *out, const struct grouping *grouping, size_t most)
{
    struct numbering series = {0};
    double(*sums)[COUNT_OF(lock_counters)] = allocate(grouping->count, sizeof *sums);
    for (size_t i = 0; i < grouping->count; i++) {
        const struct ranked_group *group = &grouping->items[i];
        if (lock_is_idle_kind(&group->sum) || !lock_has_figures(&group->sum))
            continue;
        size_t number = series_number(&series, group);
        for (size_t c = 0; c < COUNT_OF(lock_counters); c++)
            sums[number][c] += lock_counters[c].value(&group->sum);
    }
    for (size_t c = 0; c < COUNT_OF(lock_counters); c++) {
        describe(out, lock_counters[c].name, "counter", lock_counters[c].help);
        for (size_t i = 0; i < MIN(series.count, most); i++)
            fprintf(out, "lockscope_%s{%s} %.15g\n", lock_counters[c].name,
                    (const char *)series.keys[i], sums[i][c]);
    }
    free(sums);
    numbering_free(&series);
}

/* Idle waits do not count: a worker may rightly sleep for days. */
static uint64_t oldest_open_wait_ns(const struct recording *recording)
{
    uint64_t oldest_ns = 0;
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        for (const struct thread *t = model->threads; t < model->threads + model->thread_count;
             t++) {
            if (t->wait && t->wait->lock && !lock_is_idle_kind(t->wait->lock))
                oldest_ns = MAX(oldest_ns, t->wait->wait_ns);
            if (t->now && wait_kinds[t->now->kind].prompt)
                oldest_ns = MAX(oldest_ns, t->now->waited_ns);
        }
    }
    return oldest_ns;
}

static void write_findings(FILE *out, const struct findings *findings)
{
    size_t counts[FINDING_KINDS] = {0};
    for (size_t i = 0; i < findings->count; i++)
        counts[findings->items[i].kind]++;
    describe(out, "findings", "gauge", "Findings of each kind, without the suppressed ones.");
    for (enum finding_kind kind = 0; kind < FINDING_KINDS; kind++)
        fprintf(out, "lockscope_findings{kind=\"%s\"} %zu\n", finding_kind_name(kind),
                counts[kind]);
}

void write_prometheus(const struct report *report, FILE *out)
{
    const struct recording *recording = report->recording;
    struct grouping grouping = group_locks(recording);
    write_groups(out, &grouping, report->top ? report->top : GROUPS_BY_DEFAULT);
    grouping_free(&grouping);
    struct totals totals = recording_totals(recording);
    write_single(out, "wait_seconds_total", "counter", "Time that threads waited for any lock.",
                 seconds(totals.contended_ns));
    write_single(out, "acquisitions_total", "counter", "Acquisitions of all locks.",
                 (double)totals.acquisitions);
    write_single(out, "oldest_open_wait_seconds", "gauge",
                 "Age of the oldest wait for a lock that has not ended.",
                 seconds(oldest_open_wait_ns(recording)));
    write_findings(out, report->findings);
    write_single(out, "running", "gauge", "1 if any of the processes is still running.",
                 totals.running);
    write_single(out, "complete", "gauge", "0 if something could not be recorded.",
                 totals.complete);
}
