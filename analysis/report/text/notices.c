/* What the text report says about the recording itself, after its tables. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/base/numbering.h"
#include "analysis/report/missing_symbols.h"
#include "analysis/report/text/text.h"
#include "analysis/symbols/names.h"

/* The objects that stayed with glibc for one reason. */
struct kept {
    const char *reason;
    const struct lock *first;
    uint64_t count;
};

void print_kept_native(struct terminal *terminal, const struct recording *recording)
{
    struct kept *groups = NULL;
    size_t count = 0;
    struct ranking ranking = rank_locks(recording);
    for (size_t i = 0; i < ranking.count; i++) {
        const struct lock *lock = ranking.items[i].lock;
        const char *reason = lock_native_reason(lock);
        if (!reason)
            continue;
        size_t g = 0;
        while (g < count && strcmp(groups[g].reason, reason) != 0)
            g++;
        if (g == count)
            APPEND(groups, count) = (struct kept){reason, lock, 0};
        groups[g].count += MAX(lock->merged, 1);
    }
    free(ranking.items);
    if (count) {
        blank_line(terminal);
        show(terminal, STRONG, "Stayed native");
    }
    for (size_t g = 0; g < count; g++) {
        begin_line(terminal, 2);
        say(terminal, NAME, "%s", lock_name(groups[g].first));
        if (groups[g].count > 1)
            say(terminal, PLAIN, " and %s", counted(groups[g].count - 1, "other").text);
        say(terminal, PLAIN, ": %s", groups[g].reason);
    }
    free(groups);
}

/* Processes that have the same warning share one line. */
void print_warnings(struct terminal *terminal, const struct recording *recording)
{
    struct warned {
        const struct model *first;
        size_t others;
    } *warned = NULL;
    struct numbering texts = {0};
    size_t count = 0;
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        for (size_t i = 0; i < model->warning_count; i++) {
            size_t number = number_text(&texts, model->warnings[i]);
            if (number == count || !warned)
                APPEND(warned, count) = (struct warned){model, 0};
            warned[number].others += warned[number].first != model;
        }
    }
    if (count)
        blank_line(terminal);
    for (size_t i = 0; i < count; i++) {
        show(terminal, DOUBTFUL, "warning:");
        hang_at(terminal, 2);
        say(terminal, PLAIN, " %s (pid %u)", warned[i].first->program, warned[i].first->pid);
        if (warned[i].others)
            say(terminal, PLAIN, " and %s", counted(warned[i].others, "other").text);
        say(terminal, PLAIN, ": %s", (const char *)texts.keys[i]);
        end_line(terminal);
    }
    numbering_free(&texts);
    free(warned);
}

void print_missing_symbols(struct terminal *terminal, const struct report *report,
                           const struct grouping *grouping)
{
    struct missing_symbols missing = find_missing_symbols(report, grouping);
    if (missing.advice) {
        blank_line(terminal);
        show(terminal, STRONG, "Symbols:");
        hang_at(terminal, 2);
        say(terminal, PLAIN, " %s", missing.advice);
    }
    missing_symbols_free(&missing);
}
