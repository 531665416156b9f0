#include "analysis/report/verdict.h"

#include <ctype.h>
#include <stdlib.h>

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

char *kind_title(enum finding_kind kind)
{
    char *title = text_format("%s", kind_noun(kind));
    for (char *letter = title; *letter; letter++)
        *letter = (char)toupper(*letter);
    return title;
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

/* Much beside the run, and beside the waiting that is explained. */
static bool is_much_unexplained(const struct recording *recording, const struct totals *totals)
{
    enum { LEAST_NS = 50000000, RUN_ONE_IN = 10, CONTENDED_ONE_IN = 3 };
    return totals->unexplained_ns >= LEAST_NS &&
           totals->unexplained_ns >= recording_duration(recording) / RUN_ONE_IN &&
           totals->unexplained_ns >= totals->contended_ns / CONTENDED_ONE_IN;
}

/* It claims no more than was looked for. */
static struct verdict without_problems(const struct totals *totals, bool in_window, bool has_doubt)
{
    if (has_doubt)
        return (struct verdict){text_format("No finding in what was seen"), DOUBTFUL};
    if (!totals->traced)
        return (struct verdict){
            text_format(totals->sampled ? "No hang or contention found" : "No hang found"), GOOD};
    const char *when = totals->running ? "so far" : "in this run";
    return (struct verdict){text_format("No problem found %s", in_window ? "in this window" : when),
                            GOOD};
}

struct verdict report_verdict(const struct report *report)
{
    const struct recording *recording = report->recording;
    struct totals totals = recording_totals(recording);
    if (recording->count == 0)
        return (struct verdict){text_format(NO_TRACE), DOUBTFUL};
    size_t notes = 0;
    bool is_unexplained = is_much_unexplained(recording, &totals);
    struct verdict verdict = count_problems(report->findings, &notes);
    if (!verdict.text && !is_unexplained && totals_show_no_primitive(&totals))
        return (struct verdict){text_format(NO_PRIMITIVE), DOUBTFUL};
    if (!verdict.text)
        verdict =
            without_problems(&totals, recording->window.given, is_unexplained || !totals.complete);

    if (notes)
        extend(&verdict, "; ", counted(notes, "note").text);
    if (report->findings->suppressed) {
        extend(&verdict, "; ", number(report->findings->suppressed).text);
        extend(&verdict, " ", "suppressed");
    }
    extend(&verdict, "", ".");
    if (is_unexplained) {
        extend(&verdict, " About ", duration(totals.unexplained_ns).text);
        extend(&verdict, " ", "of blocked time is unexplained: it may be idleness or contention.");
    }
    if (!totals.complete)
        extend(&verdict, " ", "This report is incomplete: see its warnings.");
    return verdict;
}
