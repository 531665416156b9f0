#include "analysis/report/notes.h"

#include <stdlib.h>

#include "analysis/base/numbering.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

/* A sum, so that a ring is the same wherever it starts. */
static uint64_t key_of(const struct finding *finding)
{
    uint64_t names = 0;
    for (size_t i = 0; i < finding->lock_count; i++)
        names += hash_text(HASH_START, lock_name(finding->locks[i]));
    return hash_text(hash_number(names, finding->kind), finding->reason);
}

void merge_notes(struct merged_report *merged, const struct report *report)
{
    const struct findings *all = report->findings;
    struct findings *kept = &merged->findings;
    struct numbering keys = {0};
    *merged = (struct merged_report){*report, *all, allocate(all->count, sizeof(size_t))};
    merged->report.findings = kept;
    kept->items = allocate(all->count, sizeof *kept->items);
    kept->count = 0;
    for (size_t i = 0; i < all->count; i++) {
        const struct finding *finding = &all->items[i];
        bool may_merge = kind_is_note(finding->kind) && finding->lock_count;
        uint64_t key = may_merge ? key_of(finding) : i;
        size_t number = merged->merged_into[i] = number_key(&keys, &key, sizeof key);
        if (number == kept->count)
            kept->items[kept->count++] = *finding;
        else
            kept->items[number].count += finding->count;
    }
    numbering_free(&keys);
}

void merged_report_free(struct merged_report *merged)
{
    free(merged->findings.items);
    free(merged->merged_into);
}
