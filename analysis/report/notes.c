#include "analysis/report/notes.h"

#include <stdlib.h>

#include "analysis/base/numbering.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

enum { MOST_KEPT_APART = 5 };

/* A sum, so that a ring is the same wherever it starts. */
static uint64_t key_of(const struct finding *finding)
{
    uint64_t names = 0;
    for (size_t i = 0; i < finding->lock_count; i++)
        names += hash_text(HASH_START, lock_name(finding->locks[i]));
    return hash_text(hash_number(names, finding->kind), finding->reason);
}

/* By finding: its key if enough others share that, and else its index. To free. */
static uint64_t *merging_keys(const struct findings *findings)
{
    struct numbering alike = {0};
    uint64_t *keys = allocate(findings->count, sizeof *keys);
    size_t *counts = allocate(findings->count, sizeof *counts);
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->items[i];
        keys[i] = kind_is_note(finding->kind) && finding->lock_count ? key_of(finding) : i;
        counts[number_key(&alike, &keys[i], sizeof *keys)]++;
    }
    for (size_t i = 0; i < findings->count; i++)
        if (counts[number_key(&alike, &keys[i], sizeof *keys)] <= MOST_KEPT_APART)
            keys[i] = i;
    numbering_free(&alike);
    free(counts);
    return keys;
}

void merge_notes(struct merged_report *merged, const struct report *report)
{
    const struct findings *all = report->findings;
    struct findings *kept = &merged->findings;
    struct numbering numbers = {0};
    uint64_t *keys = merging_keys(all);
    *merged = (struct merged_report){*report, *all, allocate(all->count, sizeof(size_t))};
    merged->report.findings = kept;
    kept->items = allocate(all->count, sizeof *kept->items);
    kept->count = 0;
    for (size_t i = 0; i < all->count; i++) {
        const struct finding *finding = &all->items[i];
        size_t number = merged->merged_into[i] = number_key(&numbers, &keys[i], sizeof *keys);
        if (number == kept->count)
            kept->items[kept->count++] = *finding;
        else
            kept->items[number].count += finding->count;
    }
    numbering_free(&numbers);
    free(keys);
}

void merged_report_free(struct merged_report *merged)
{
    free(merged->findings.items);
    free(merged->merged_into);
}
