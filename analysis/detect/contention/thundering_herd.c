/* Broadcasts that wake many threads, most of which go straight back to waiting. */
#include <stdlib.h>

#include "analysis/base/units.h"
#include "analysis/detect/contention/contention.h"
#include "analysis/detect/wording.h"

enum { LEAST_FUTILE = 200, LEAST_FUTILE_PER_BROADCAST = 2 };

static bool is_futile_broadcast(const struct waker *waker)
{
    return waker->to_all && waker->futile;
}

static bool has_futile_broadcasts(const struct lock *lock)
{
    bool awaited = lock->type == TRACE_CONDITION && lock->waiting;
    for (size_t i = 0; awaited && i < lock->waker_count; i++)
        if (is_futile_broadcast(&lock->wakers[i]))
            return true;
    return false;
}

static int by_stack(const void *left, const void *right)
{
    const struct waker *a = left, *b = right;
    return COMPARE(a->stack->index, b->stack->index);
}

static void add_waker(struct waker *sum, const struct waker *waker)
{
    sum->count += waker->count;
    sum->woken += waker->woken;
    sum->futile += waker->futile;
    sum->futile_ns += waker->futile_ns;
}

/* The sum over the stacks whose broadcasts are mostly in vain, with the stack of the worst. */
static struct waker sum_herds(struct lock_group group)
{
    struct waker *wakers = NULL;
    size_t count = 0;
    for (size_t i = 0; i < group.count; i++)
        for (size_t w = 0; w < group.locks[i]->waker_count; w++)
            if (group.locks[i]->wakers[w].to_all)
                APPEND(wakers, count) = group.locks[i]->wakers[w];
    sort(wakers, count, sizeof *wakers, by_stack);
    struct waker herds = {0};
    uint64_t worst = 0;
    for (size_t i = 0; i < count;) {
        struct waker sum = {.stack = wakers[i].stack};
        for (; i < count && wakers[i].stack == sum.stack; i++)
            add_waker(&sum, &wakers[i]);
        if (sum.futile <= sum.woken / 2 || sum.futile / LEAST_FUTILE_PER_BROADCAST < sum.count)
            continue;
        add_waker(&herds, &sum);
        if (sum.futile > worst) {
            worst = sum.futile;
            herds.stack = sum.stack;
        }
    }
    free(wakers);
    return herds;
}

static void judge_group(struct detection *detection, struct lock_group group)
{
    struct waker herds = sum_herds(group);
    if (herds.futile < LEAST_FUTILE || !is_notable(detection->model, herds.futile_ns))
        return;
    struct finding finding = {
        .kind = FINDING_CONTENTION,
        .summary = phrase(detection,
                          "A thundering herd: %s of %s by %s woke threads %s times, and %s of the "
                          "time the thread went straight back to waiting.",
                          counted(herds.count, "broadcast").text, group_phrase(detection, group),
                          place_phrase(detection, herds.stack), number(herds.woken).text,
                          percent((double)herds.futile, (double)herds.woken).text),
        .reason = phrase(detection, "Those threads spent %s in all on waking and taking the mutex.",
                         duration(herds.futile_ns).text),
        .advice = "If any one waiter can do the work, signal instead of broadcasting. If they wait "
                  "for different things, give each thing a condition of its own.",
        .count = group.count,
        .cost_ns = herds.futile_ns,
    };
    for (size_t i = 0; i < group.count; i++)
        APPEND(finding.locks, finding.lock_count) = group.locks[i];
    struct function_sums waiters = sum_waiters(group.locks, group.count);
    if (waiters.count)
        APPEND(finding.steps, finding.step_count) = (struct step){
            .wants = {.lock = waiters.items[0].lock, .stack = waiters.items[0].stack},
            .remark = "woken in vain",
        };
    free(waiters.items);
    APPEND(finding.steps, finding.step_count) = (struct step){
        .holds = {.lock = group.locks[0], .stack = herds.stack},
        .remark = "broadcasts",
    };
    submit(detection, &finding, identity_of_variable(group.locks[0]));
}

void detect_thundering_herds(struct detection *detection)
{
    for_each_lock_group(detection, has_futile_broadcasts, judge_group);
}
