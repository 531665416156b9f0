/* The difference for people: the verdict, new findings in full, the others briefly, the locks. */
#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/commands/diff/diff.h"
#include "analysis/report/figures.h"
#include "analysis/report/history.h"
#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

enum { FINDINGS_IN_FULL = 3, FINDINGS_SHOWN = 8, PROCESSES_SHOWN = 2 };

static const enum style styles[CHANGES] = {BAD, BAD, GOOD, GOOD, FAINT};

static size_t limit(const struct view_settings *view, size_t usual)
{
    if (view->top)
        return view->top;
    return view->verbose ? SIZE_MAX : usual;
}

/* "2 findings new, 1 gone". Says nothing, and returns false, if nothing changed. */
static bool print_counts(struct terminal *terminal, const char *lead, const char *noun,
                         const size_t counts[CHANGES])
{
    bool any = false;
    for (enum change change = 0; change < CHANGE_SAME; change++) {
        if (counts[change] == 0)
            continue;
        say(terminal, PLAIN, "%s", any ? "," : lead);
        say(terminal, styles[change], " %s %s",
            (any ? number(counts[change]) : counted(counts[change], noun)).text,
            change_name(change));
        any = true;
    }
    return any;
}

static void print_verdict(struct terminal *terminal, const struct difference *difference)
{
    size_t findings[CHANGES] = {0}, locks[CHANGES] = {0};
    for (size_t i = 0; i < difference->finding_count; i++)
        findings[difference->findings[i].change]++;
    for (size_t i = 0; i < difference->lock_count; i++)
        locks[difference->locks[i].change] += difference->locks[i].notable;

    show(terminal, STRONG, "lockscope:");
    bool changed = print_counts(terminal, "", "finding", findings);
    changed |= print_counts(terminal, changed ? ";" : "", "contended lock", locks);
    if (!changed)
        say(terminal, STRONG, " No notable change");
    if (findings[CHANGE_SAME])
        say(terminal, PLAIN, "; %s as before", counted(findings[CHANGE_SAME], "finding").text);
    say(terminal, PLAIN, ".");
    if (!recording_totals(&difference->sides[OLD].recording).complete ||
        !recording_totals(&difference->sides[NEW].recording).complete)
        say(terminal, DOUBTFUL, " This comparison is incomplete: see its warnings.");
}

static void print_side(struct terminal *terminal, const char *name, const struct analysis *side,
                       bool verbose)
{
    const struct recording *recording = &side->recording;
    size_t shown = shown_of(recording->count, PROCESSES_SHOWN, verbose);
    for (size_t m = 0; m < shown; m++) {
        char *label = process_label(recording->models[m]);
        begin_line(terminal, 0);
        hang_at(terminal, strlen(name) + 2);
        say(terminal, FAINT, "%s: %s", name, label);
        free(label);
    }
    print_omitted(terminal, strlen(name) + 2, recording->count - shown, "more trace");
    char *window = window_remark(recording);
    if (window) {
        begin_line(terminal, strlen(name) + 2);
        say(terminal, FAINT, "%s", window);
        free(window);
    }
    if (recording_totals(recording).locks == 0) {
        begin_line(terminal, 0);
        say(terminal, DOUBTFUL, "%s: " NO_PRIMITIVE, name);
    }
}

static void print_findings(struct terminal *terminal, const struct difference *difference,
                           const struct view_settings *view)
{
    size_t shown = 0, in_full = 0;
    bool listing = false;
    for (enum change change = 0; change < CHANGES; change++) {
        for (size_t i = 0; i < difference->finding_count; i++) {
            const struct finding *finding = changed_finding(&difference->findings[i]);
            if (difference->findings[i].change != change || shown == limit(view, FINDINGS_SHOWN))
                continue;
            bool whole = change == CHANGE_NEW && in_full < limit(view, FINDINGS_IN_FULL) &&
                         (view->verbose || !kind_is_note(finding->kind));
            if (whole || !listing)
                blank_line(terminal);
            show(terminal, styles[change], whole ? "%s " : "%-7s", change_name(change));
            if (whole)
                print_finding(terminal, finding, view->verbose);
            else
                print_finding_briefly(terminal, finding);
            listing = !whole;
            in_full += whole;
            shown++;
        }
    }
    print_omitted(terminal, 0, difference->finding_count - shown, "more finding");
}

static void print_pair(struct terminal *terminal, int width, struct figure old, struct figure new)
{
    show(terminal, FAINT, " %*s ->", width, old.text);
    show(terminal, PLAIN, " %-*s", width, new.text);
}

static struct figure acquired(const struct lock_group *group)
{
    return group->lock ? rounded((double)group->acquisitions) : (struct figure){"-"};
}

static void print_lock_change(struct terminal *terminal, const struct lock_change *item)
{
    const struct lock_group *old = &item->groups[OLD], *new = &item->groups[NEW];
    begin_line(terminal, 0);
    show(terminal, item->notable ? styles[item->change] : FAINT, "%-6s", change_name(item->change));
    print_pair(terminal, 8, duration(old->wait_ns), duration(new->wait_ns));
    print_pair(terminal, 8, duration(old->max_wait_ns), duration(new->max_wait_ns));
    print_pair(terminal, 5, acquired(old), acquired(new));
    show(terminal, NAME, "  %s", lock_name(changed_lock(item)));
    uint64_t members = new->lock ? new->locks : old->locks;
    if (members > 1)
        show(terminal, FAINT, " x%s", number(members).text);
}

/* Which section of the table shows a lock. Each adds rows only up to its own limit. */
enum section { NOTABLE, CAME_OR_WENT, QUIET, SECTIONS };

static enum section section_of(const struct lock_change *item)
{
    if (item->notable)
        return NOTABLE;
    return item->change == CHANGE_SAME || lock_is_idle_kind(changed_lock(item)) ? QUIET
                                                                                : CAME_OR_WENT;
}

static void print_locks(struct terminal *terminal, const struct difference *difference,
                        const struct view_settings *view)
{
    static const size_t rows[SECTIONS] = {[NOTABLE] = 10, [CAME_OR_WENT] = 5, [QUIET] = 3};
    if (difference->lock_count == 0)
        return;
    blank_line(terminal);
    show(terminal, FAINT, "%20s %22s %16s     lock", "waited", "longest wait", "acquired");
    size_t shown = 0;
    for (enum section section = 0; section < SECTIONS; section++) {
        for (size_t i = 0; i < difference->lock_count && shown < limit(view, rows[section]); i++) {
            if (section_of(&difference->locks[i]) == section) {
                print_lock_change(terminal, &difference->locks[i]);
                shown++;
            }
        }
    }
    print_omitted(terminal, 0, difference->lock_count - shown, "more lock");
}

void write_difference_text(const struct difference *difference, const struct view_settings *view,
                           FILE *out)
{
    struct terminal terminal = terminal_for(out, view_has_colour(view, out));
    print_verdict(&terminal, difference);
    print_side(&terminal, "old", &difference->sides[OLD], view->verbose);
    print_side(&terminal, "new", &difference->sides[NEW], view->verbose);
    print_findings(&terminal, difference, view);
    print_locks(&terminal, difference, view);
    for (enum side side = OLD; side < SIDES; side++)
        print_warnings(&terminal, &difference->sides[side].recording);
    end_line(&terminal);
}
