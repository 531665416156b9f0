#include "analysis/detect/fingerprint.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/base/memory.h"
#include "analysis/symbols/frame_labels.h"

struct placed_finding {
    struct finding *finding;
    uint64_t *lines; /* of its frames, ascending; offsets where there are no lines */
    size_t line_count;
};

static void add_lines(struct placed_finding *placed, const struct stack *stack)
{
    struct own_frames frames = own_frames(stack);
    for (size_t i = 0; i < frames.count; i++)
        APPEND(placed->lines, placed->line_count) =
            frames.items[i]->line ? frames.items[i]->line : frames.items[i]->offset;
    free(frames.items);
}

static struct placed_finding place(struct finding *finding)
{
    struct placed_finding placed = {.finding = finding};
    for (size_t i = 0; i < finding->step_count; i++) {
        add_lines(&placed, finding->steps[i].holds.stack);
        add_lines(&placed, finding->steps[i].wants.stack);
    }
    sort(placed.lines, placed.line_count, sizeof *placed.lines, compare_numbers);
    return placed;
}

static int by_code_and_lines(const void *left, const void *right)
{
    const struct placed_finding *a = left, *b = right;
    if (a->finding->code_key != b->finding->code_key)
        return COMPARE(a->finding->code_key, b->finding->code_key);
    for (size_t i = 0; i < a->line_count && i < b->line_count; i++)
        if (a->lines[i] != b->lines[i])
            return COMPARE(a->lines[i], b->lines[i]);
    if (a->line_count != b->line_count)
        return COMPARE(a->line_count, b->line_count);
    return strcmp(a->finding->id, b->finding->id);
}

void fingerprints_assign(struct findings *findings)
{
    size_t count = findings->count + findings->hidden_count;
    struct placed_finding *all = allocate(count, sizeof *all);
    for (size_t i = 0; i < count; i++)
        all[i] = place(i < findings->count ? &findings->items[i]
                                           : &findings->hidden[i - findings->count]);
    sort(all, count, sizeof *all, by_code_and_lines);
    uint64_t ordinal = 0;
    for (size_t i = 0; i < count; i++) {
        struct finding *finding = all[i].finding;
        if (i == 0 || all[i - 1].finding->code_key != finding->code_key)
            ordinal = 0;
        else if (strcmp(all[i - 1].finding->id, finding->id) != 0)
            ordinal++;
        snprintf(finding->fingerprint, sizeof finding->fingerprint, "%016" PRIx64,
                 hash_number(finding->code_key, ordinal));
        free(all[i].lines);
    }
    free(all);
}
