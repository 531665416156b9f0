#include <string.h>

#include "analysis/detect/detectors.h"

static const struct {
    void (*run)(struct detection *detection);
    bool finds_hangs;
} detectors[] = {
    {detect_hangs, true},   {detect_lock_order, false}, {detect_starvation, false},
    {detect_misuse, false}, {detect_contention, false},
};

static int worst_first(const void *left, const void *right)
{
    const struct finding *a = left, *b = right;
    if (a->kind != b->kind)
        return COMPARE(a->kind, b->kind);
    if (a->cost_ns != b->cost_ns)
        return COMPARE(b->cost_ns, a->cost_ns);
    if (a->step_count != b->step_count)
        return COMPARE(a->step_count, b->step_count);
    return strcmp(a->id, b->id);
}

void detect(const struct recording *recording, const struct detect_options *options,
            struct findings *findings)
{
    *findings = findings_create();
    for (size_t i = 0; i < recording->count; i++) {
        struct detection detection = {recording->models[i], options, findings};
        for (size_t row = 0; row < COUNT_OF(detectors); row++)
            if (detectors[row].finds_hangs || !options->hangs_only)
                detectors[row].run(&detection);
    }
    sort(findings->items, findings->count, sizeof *findings->items, worst_first);
}
