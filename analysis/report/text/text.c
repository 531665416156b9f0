/* The report for people: the verdict, the findings, the locks, and the next command. */
#include "analysis/report/text/text.h"

#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/units.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/history.h"
#include "analysis/report/labels.h"
#include "analysis/report/next_command.h"
#include "analysis/report/notes.h"
#include "analysis/report/suppressed.h"
#include "analysis/report/threads/threads.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

/* What fits one screen in a typical run. */
enum { SUMMARIES_SHOWN = 4, LOCKS_SHOWN = 5, IDLE_SHOWN = 2, PROCESSES_SHOWN = 3 };
enum { VERBOSE_LOCKS_SHOWN = 20, CYCLES_ALWAYS_SHOWN = 3, ROOM_FOR_A_FINDING = 24 };

/* With no finding, the top lock is described if its waiting is this share of the run. */
static const double DESCRIBED_SHARE = 0.01;

struct page {
    struct terminal terminal;
    const struct report *report;
    struct grouping grouping;
    size_t findings_shown; /* in full */
};

size_t shown_of(size_t count, size_t usual, bool verbose)
{
    return verbose || count <= usual + 1 ? count : usual;
}

void print_omitted(struct terminal *terminal, size_t indent, size_t count, const char *noun)
{
    if (count == 0)
        return;
    begin_line(terminal, indent);
    show(terminal, FAINT, "... and %s (--verbose)", counted(count, noun).text);
}

static void print_processes(struct page *page)
{
    const struct recording *recording = page->report->recording;
    size_t shown = shown_of(recording->count, PROCESSES_SHOWN, page->report->verbose);
    struct model **models = rank_processes(recording);
    for (size_t m = 0; m < shown; m++) {
        char *label = process_label(models[m]);
        begin_line(&page->terminal, 0);
        hang_at(&page->terminal, 2);
        say(&page->terminal, FAINT, "%s", label);
        free(label);
    }
    if (shown < recording->count) {
        begin_line(&page->terminal, 0);
        show(&page->terminal, FAINT, "... and %s more processes (--verbose)",
             number(recording->count - shown).text);
    }
    free(models);
}

/* A starved thread's wait is contention too, with the same stacks. */
static bool repeats_starvation(const struct findings *findings, size_t index)
{
    const struct finding *finding = &findings->items[index];
    for (size_t i = 0; finding->kind == FINDING_CONTENTION && i < index; i++) {
        const struct finding *earlier = &findings->items[i];
        if (earlier->kind == FINDING_STARVATION && earlier->lock_count && finding->lock_count &&
            earlier->locks[0] == finding->locks[0])
            return true;
    }
    return false;
}

static bool deserves_room(const struct page *page, size_t index)
{
    const struct report *report = page->report;
    enum finding_kind kind = report->findings->items[index].kind;
    if (report->top && index >= report->top)
        return false;
    if (report->verbose || kind_is_note(kind))
        return report->verbose;
    if (report->top || (kind <= FINDING_POTENTIAL_DEADLOCK && index < CYCLES_ALWAYS_SHOWN))
        return true;
    return page->terminal.lines <= ROOM_FOR_A_FINDING &&
           !repeats_starvation(report->findings, index);
}

static void print_findings(struct page *page)
{
    const struct report *report = page->report;
    const struct findings *findings = report->findings;
    size_t next = 0;
    for (; next < findings->count && deserves_room(page, next); next++) {
        blank_line(&page->terminal);
        print_finding(&page->terminal, &findings->items[next], report->verbose);
    }
    page->findings_shown = next;

    size_t end = report->top ? report->top : next + SUMMARIES_SHOWN;
    if (next < findings->count)
        blank_line(&page->terminal);
    for (; next < MIN(findings->count, end); next++)
        print_finding_briefly(&page->terminal, &findings->items[next]);
    if (next < findings->count)
        show(&page->terminal, FAINT, "... and %s (--top N)",
             counted(findings->count - next, "more finding").text);
}

static bool was_detailed(const struct page *page, const struct ranked_group *group)
{
    for (size_t i = 0; i < page->findings_shown; i++) {
        const struct finding *finding = &page->report->findings->items[i];
        if (finding->kind == FINDING_CONTENTION && finding->lock_count &&
            group_index(&page->grouping, finding->locks[0]) ==
                (size_t)(group - page->grouping.items))
            return true;
    }
    return false;
}

static void print_details(struct page *page, const struct ranked_group *const *groups, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (groups[i]->sum.wait_ns == 0 || was_detailed(page, groups[i]))
            continue;
        blank_line(&page->terminal);
        show(&page->terminal, STRONG, "Waiting for ");
        show(&page->terminal, NAME, "%s", groups[i]->name);
        print_blame(&page->terminal, groups[i]->members, groups[i]->count, page->report->verbose);
    }
}

static bool wants_more(const struct report *report)
{
    return report->top || report->verbose;
}

static size_t row_limit(const struct report *report, size_t usual)
{
    if (report->top)
        return report->top;
    return report->verbose ? VERBOSE_LOCKS_SHOWN : usual;
}

static void print_title(struct terminal *terminal, const char *title, size_t rows, size_t total)
{
    blank_line(terminal);
    show(terminal, STRONG, "%s", title);
    if (rows < total)
        show(terminal, FAINT, "  %s of %s (--top N)", number(rows).text, number(total).text);
}

/* Beside findings, locks that nobody waited for are noise. A single look gives no figures. */
static void print_locks(struct page *page)
{
    const struct report *report = page->report;
    bool with_quiet = wants_more(report) || page->findings_shown == 0;
    const struct ranked_group **rows = NULL;
    size_t count = 0, candidates = 0;
    for (size_t i = 0; i < page->grouping.count; i++) {
        const struct ranked_group *group = &page->grouping.items[i];
        if (lock_is_idle_kind(&group->sum) || !lock_has_figures(&group->sum))
            continue;
        candidates++;
        if (count < row_limit(report, LOCKS_SHOWN) && (group->sum.waiting || with_quiet))
            APPEND(rows, count) = group;
    }
    if (count) {
        const struct lock *top = &rows[0]->sum;
        print_title(&page->terminal, "Locks by waiting", count, candidates);
        print_lock_table(&page->terminal, rows, count, report->recording->count > 1,
                         report->verbose);
        bool telling = page->findings_shown == 0 &&
                       (double)top->wait_ns >= DESCRIBED_SHARE * (double)top->model->duration_ns;
        print_details(page, rows, wants_more(report) ? count : telling);
    }
    free(rows);
}

/* With no finding, a wait that may be a lock's in disguise is all that there is to go by. */
static void print_idle(struct page *page)
{
    const struct ranked_group **rows = NULL;
    size_t count = 0;
    for (size_t i = 0; i < page->grouping.count; i++)
        if (lock_idle_ns(&page->grouping.items[i].sum))
            APPEND(rows, count) = &page->grouping.items[i];
    size_t shown = MIN(count, row_limit(page->report, IDLE_SHOWN));
    size_t unknown = 0; /* The verdict may speak of it, so it gets a row. */
    while (unknown < count && lock_role(&rows[unknown]->sum) != ROLE_UNKNOWN)
        unknown++;
    if (unknown < count && unknown >= shown)
        rows[shown++] = rows[unknown];
    if (shown) {
        print_title(&page->terminal, "Idle waits, which are not contention", shown, count);
        print_idle_table(&page->terminal, rows, shown, page->report->recording->count > 1);
        const struct lock *top = &rows[0]->sum;
        bool telling = page->findings_shown == 0 &&
                       (lock_role(top) == ROLE_UNKNOWN || top->remote_waker_count);
        print_details(page, rows, page->report->verbose ? shown : telling);
    }
    free(rows);
}

static void print_body(struct page *page)
{
    print_processes(page);
    print_findings(page);
    print_threads(&page->terminal, page->report);
    print_locks(page);
    print_idle(page);
    print_kept_native(&page->terminal, page->report->recording);
    print_missing_symbols(&page->terminal, page->report, &page->grouping);
    print_history(&page->terminal, page->report);
    print_suppressions(&page->terminal, page->report);
    print_warnings(&page->terminal, page->report->recording);
    if (page->grouping.count || page->report->findings->count ||
        recording_totals(page->report->recording).looked_at) {
        blank_line(&page->terminal);
        show(&page->terminal, STRONG, "Next: ");
        print_next_command(&page->terminal, page->report);
    }
    end_line(&page->terminal);
}

/* The body is laid out first, since symbolizing it may show that the report is incomplete. */
void write_text(const struct report *report, FILE *out)
{
    struct terminal terminal = terminal_for(out, report->colour);
    struct merged_report merged;
    merge_notes(&merged, report);
    struct page page = {terminal, &merged.report, group_locks(report->recording), 0};
    struct memory_stream body;
    page.terminal.out = memory_stream_open(&body);
    print_body(&page);
    grouping_free(&page.grouping);
    memory_stream_close(&body);

    struct verdict verdict = report_verdict(&merged.report);
    show(&terminal, STRONG, "lockscope:");
    say(&terminal, verdict.style, " %s", verdict.text);
    end_line(&terminal);
    fputs(body.bytes, out);
    free(verdict.text);
    free(body.bytes);
    merged_report_free(&merged);
}
