/* Short times in which a group of locks was waited for far more than usual.
 *
 * The number of waiters over time, less a baseline, has a stretch with the greatest integral
 * (Kadane's algorithm). A pile-up at a lock that always has waiters shows only in the length of the
 * waits, so the long waits behind each holder are also searched by themselves. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/base/units.h"
#include "analysis/detect/contention/contention.h"
#include "analysis/detect/wording.h"

enum {
    LONG_WAIT_NS = 50000000,
    MOST_OF_RUN_ONE_IN = 4,
    SAMPLING_ERRORS = 5, /* the standard errors by which sampled waits must exceed the baseline */
};

/* The baseline is this many waiters, plus twice their mean number. */
static const double LEAST_WAITERS = 0.25;

struct selection {
    const struct past_wait **waits;
    size_t count;
};

struct change {
    uint64_t time_ns;
    double waiters;
};

/* A sample is widened to last as long as it weighs. */
static struct past_wait widened(const struct past_wait *wait)
{
    struct past_wait wide = *wait;
    if (wait_is_sample(wait))
        wide.start_ns = wait->end_ns - MIN(wait->weight_ns, wait->end_ns);
    return wide;
}

static bool is_long(const struct past_wait *wait)
{
    return wait->weight_ns / wait->count >= LONG_WAIT_NS;
}

static int by_holder(const void *left, const void *right)
{
    const struct past_wait *a = *(const struct past_wait *const *)left;
    const struct past_wait *b = *(const struct past_wait *const *)right;
    return a->waker_stack != b->waker_stack ? COMPARE(a->waker_stack, b->waker_stack)
                                            : COMPARE(a, b);
}

static struct selection select_waits(const struct model *model, struct lock_group group)
{
    struct selection selection = {0};
    bool *in_group = allocate(model->lock_count, sizeof *in_group);
    for (size_t i = 0; i < group.count; i++)
        in_group[group.locks[i]->index] = true;
    for (size_t i = 0; i < model->history.count; i++) {
        const struct past_wait *wait = &model->history.waits[i];
        if (wait->lock && in_group[wait->lock->index] && !wait->unfinished &&
            wait->start_ns < wait->end_ns)
            APPEND(selection.waits, selection.count) = wait;
    }
    free(in_group);
    sort(selection.waits, selection.count, sizeof(const struct past_wait *), by_holder);
    return selection;
}

static int by_time(const void *left, const void *right)
{
    return COMPARE(((const struct change *)left)->time_ns, ((const struct change *)right)->time_ns);
}

/* Its `wait_ns` is the excess over the baseline. */
static struct burst greatest_excess(const struct selection *selection, double baseline)
{
    size_t count = 2 * selection->count;
    struct change *changes = allocate(count, sizeof *changes);
    for (size_t i = 0; i < selection->count; i++) {
        struct past_wait wait = widened(selection->waits[i]);
        double waiters = (double)wait.weight_ns / (double)(wait.end_ns - wait.start_ns);
        changes[2 * i] = (struct change){wait.start_ns, waiters};
        changes[2 * i + 1] = (struct change){wait.end_ns, -waiters};
    }
    sort(changes, count, sizeof *changes, by_time);
    struct burst best = {0};
    uint64_t start_ns = 0;
    double waiters = 0, excess = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        if (excess <= 0) {
            excess = 0;
            start_ns = changes[i].time_ns;
        }
        waiters += changes[i].waiters;
        excess += (waiters - baseline) * (double)(changes[i + 1].time_ns - changes[i].time_ns);
        if (excess > (double)best.wait_ns && excess < (double)INT64_MAX)
            best = (struct burst){start_ns, changes[i + 1].time_ns, (uint64_t)excess, false};
    }
    free(changes);
    return best;
}

/* The selection is sorted by holder. */
static struct found_burst weigh(const struct selection *selection, struct burst excess,
                                double *variance)
{
    struct found_burst found = {.burst = {.start_ns = excess.start_ns, .end_ns = excess.end_ns}},
                       holder = {0};
    for (size_t i = 0; i < selection->count; i++) {
        const struct past_wait *wait = selection->waits[i];
        struct past_wait wide = widened(wait);
        uint64_t ns = past_wait_within(&wide, excess.start_ns, excess.end_ns);
        if (!ns)
            continue;
        found.burst.wait_ns += ns;
        *variance += wait_is_sample(wait) ? (double)ns * (double)wait->weight_ns : 0;
        if (!holder.longest || holder.longest->waker_stack != wait->waker_stack)
            holder = (struct found_burst){.longest = wait};
        holder.blame_ns += ns;
        if (wait->weight_ns > holder.longest->weight_ns)
            holder.longest = wait;
        if (holder.blame_ns > found.blame_ns) {
            found.blame_ns = holder.blame_ns;
            found.longest = holder.longest;
        }
    }
    return found;
}

static int by_waiting(const void *left, const void *right)
{
    return COMPARE(((const struct found_burst *)right)->burst.wait_ns,
                   ((const struct found_burst *)left)->burst.wait_ns);
}

static void search(const struct model *model, struct selection selection,
                   struct found_burst **bursts, size_t *count)
{
    double wait_ns = 0, variance = 0;
    for (size_t i = 0; i < selection.count; i++)
        wait_ns += (double)selection.waits[i]->weight_ns;
    if (wait_ns < LEAST_BURST_NS)
        return;
    struct burst excess = greatest_excess(
        &selection, LEAST_WAITERS + 2 * wait_ns / (double)MAX(model->duration_ns, 1));
    struct found_burst found = weigh(&selection, excess, &variance);
    if (found.longest && found.burst.wait_ns >= LEAST_BURST_NS &&
        excess.wait_ns >= found.burst.wait_ns / 2 &&
        excess.end_ns - excess.start_ns <= model->duration_ns / MOST_OF_RUN_ONE_IN &&
        (double)excess.wait_ns >= SAMPLING_ERRORS * sqrt(variance))
        APPEND(*bursts, *count) = found;
}

static bool is_repeat(struct detection *detection, const struct found_burst *a,
                      const struct found_burst *b)
{
    return (a->burst.start_ns < b->burst.end_ns && b->burst.start_ns < a->burst.end_ns) ||
           strcmp(place_phrase(detection, a->longest->waker_stack),
                  place_phrase(detection, b->longest->waker_stack)) == 0;
}

size_t find_bursts(struct detection *detection, struct lock_group group,
                   struct found_burst worst[MOST_BURSTS])
{
    struct selection all = select_waits(detection->model, group);
    struct found_burst *bursts = NULL;
    size_t count = 0, kept = 0;
    struct selection behind_one = {allocate(all.count, sizeof(const struct past_wait *)), 0};
    for (size_t i = 0; i < all.count; i++) {
        if (is_long(all.waits[i]))
            behind_one.waits[behind_one.count++] = all.waits[i];
        if (i + 1 == all.count || all.waits[i + 1]->waker_stack != all.waits[i]->waker_stack) {
            search(detection->model, behind_one, &bursts, &count);
            behind_one.count = 0;
        }
    }
    free(behind_one.waits);
    sort(bursts, count, sizeof *bursts, by_waiting);
    search(detection->model, all, &bursts, &count);
    for (size_t i = 0; i < count && kept < MOST_BURSTS; i++) {
        size_t earlier = 0;
        while (earlier < kept && !is_repeat(detection, &worst[earlier], &bursts[i]))
            earlier++;
        if (earlier == kept)
            worst[kept++] = bursts[i];
    }
    free(bursts);
    free(all.waits);
    return kept;
}

static const char *burst_sentence(struct detection *detection, const struct found_burst *found,
                                  const char *subject)
{
    const struct model *model = detection->model;
    const struct burst *burst = &found->burst;
    const char *blame = "";
    if (found->longest->waker_stack->depth)
        blame = phrase(detection, "; %s of it behind %s",
                       percent((double)found->blame_ns, (double)burst->wait_ns).text,
                       place_phrase(detection, found->longest->waker_stack));
    return phrase(
        detection, "In a burst at %s, threads waited %s%s within %s%s.",
        time_of_day(model->started_realtime_ns + burst->start_ns, model->duration_ns > DAY_NS / 2)
            .text,
        duration(burst->wait_ns).text, subject, duration(burst->end_ns - burst->start_ns).text,
        blame);
}

void add_burst(struct detection *detection, struct finding *finding, struct lock_group group,
               const struct found_burst *found)
{
    const struct past_wait *wait = found->longest;
    finding->burst = found->burst;
    if (finding->summary) {
        finding->summary =
            phrase(detection, "%s %s", finding->summary, burst_sentence(detection, found, ""));
    } else {
        finding->summary = burst_sentence(
            detection, found, phrase(detection, " for %s", group_phrase(detection, group)));
        finding->advice =
            "Look for what the holder did at that time. --since and --until show the burst alone.";
        finding->burst.alone = true;
        finding->cost_ns = found->burst.wait_ns;
        APPEND(finding->steps, finding->step_count) =
            (struct step){.thread = wait->thread,
                          .wants = {.lock = wait->lock, .stack = wait->stack, .mode = wait->mode},
                          .remark = "waited longest in the burst"};
    }
    for (size_t i = 0; i < finding->step_count; i++)
        if (finding->steps[i].holds.stack == wait->waker_stack)
            return;
    if (wait->waker_stack->depth)
        APPEND(finding->steps, finding->step_count) =
            (struct step){.thread = wait->waker,
                          .holds = {.lock = wait->lock, .stack = wait->waker_stack},
                          .remark = "most to blame in the burst"};
}
