#include <string.h>

#include "analysis/detect/detectors.h"
#include "analysis/detect/order/processes.h"

/* Each has one of the two functions. */
static const struct {
    void (*on_model)(struct detection *detection);
    void (*on_recording)(struct detection *detection, const struct recording *recording);
    bool finds_hangs;
} detectors[] = {
    {.on_recording = detect_hangs, .finds_hangs = true},
    {.on_model = detect_lock_order},
    {.on_recording = detect_lock_order_across_processes},
    {.on_model = detect_starvation},
    {.on_model = detect_misuse},
    {.on_model = detect_contention},
};

static int worst_first(const void *left, const void *right)
{
    const struct finding *a = left, *b = right;
    if (a->kind != b->kind)
        return COMPARE(a->kind, b->kind);
    if (a->critical_ns != b->critical_ns)
        return COMPARE(b->critical_ns, a->critical_ns);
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
    for (size_t row = 0; recording->count && row < COUNT_OF(detectors); row++) {
        struct detection detection = {.model = recording->models[0],
                                      .options = options,
                                      .findings = findings,
                                      .recording = recording};
        if (options->hangs_only && !detectors[row].finds_hangs)
            continue;
        if (detectors[row].on_recording)
            detectors[row].on_recording(&detection, recording);
        for (size_t i = 0; detectors[row].on_model && i < recording->count; i++) {
            detection.model = recording->models[i];
            detectors[row].on_model(&detection);
        }
    }
    findings_finish(findings, options->suppressions);
    sort(findings->items, findings->count, sizeof *findings->items, worst_first);
}
