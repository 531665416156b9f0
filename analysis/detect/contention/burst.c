/* The short time in which a group of locks was waited for most, if that stands out from the rest.
 *
 * The number of waiters over time, less a baseline, has a stretch with the greatest integral
 * (Kadane's algorithm). A pile-up at a lock that always has waiters shows only in the length of the
 * waits, so the long waits are searched first, by themselves. */
#include <math.h>
#include <stdlib.h>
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
    struct past_wait *waits; /* a sample is widened to last as long as it weighs */
    bool *sampled;
    size_t count;
    double wait_ns;
};

struct change {
    uint64_t time_ns;
    double waiters;
};

static struct selection select_waits(const struct model *model, struct lock_group group,
                                     uint64_t least_ns)
{
    const struct history *history = &model->history;
    struct selection selection = {allocate(history->count, sizeof *selection.waits),
                                  allocate(history->count, sizeof(bool)), 0, 0};
    bool *in_group = allocate(model->lock_count, sizeof *in_group);
    for (size_t i = 0; i < group.count; i++)
        in_group[group.locks[i]->index] = true;
    for (size_t i = 0; i < history->count; i++) {
        struct past_wait wait = history->waits[i];
        if (!wait.lock || !in_group[wait.lock->index] || wait.unfinished ||
            wait.weight_ns / wait.count < least_ns)
            continue;
        bool sampled = wait_is_sample(&wait);
        if (sampled)
            wait.start_ns = wait.end_ns - MIN(wait.weight_ns, wait.end_ns);
        if (wait.start_ns == wait.end_ns)
            continue;
        selection.sampled[selection.count] = sampled;
        selection.waits[selection.count++] = wait;
        selection.wait_ns += (double)wait.weight_ns;
    }
    free(in_group);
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
        const struct past_wait *wait = &selection->waits[i];
        double waiters = (double)wait->weight_ns / (double)(wait->end_ns - wait->start_ns);
        changes[2 * i] = (struct change){wait->start_ns, waiters};
        changes[2 * i + 1] = (struct change){wait->end_ns, -waiters};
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
            best = (struct burst){start_ns, changes[i + 1].time_ns, (uint64_t)excess};
    }
    free(changes);
    return best;
}

struct evidence {
    struct burst burst;
    const struct past_wait *longest; /* of the waits behind the holder that is most to blame */
    uint64_t blame_ns;
    double variance; /* of the burst's waiting, from sampling */
};

static struct evidence weigh(const struct model *model, const struct selection *selection,
                             struct burst burst)
{
    struct evidence evidence = {.burst = {burst.start_ns, burst.end_ns, 0}};
    struct blame {
        uint64_t ns;
        const struct past_wait *longest;
    } *blames = allocate(model->stack_count, sizeof *blames);
    for (size_t i = 0; i < selection->count; i++) {
        const struct past_wait *wait = &selection->waits[i];
        uint64_t ns = past_wait_within(wait, burst.start_ns, burst.end_ns);
        struct blame *blame = &blames[wait->waker_stack->index];
        if (!ns)
            continue;
        evidence.burst.wait_ns += ns;
        evidence.variance += selection->sampled[i] ? (double)ns * (double)wait->weight_ns : 0;
        blame->ns += ns;
        if (!blame->longest || wait->weight_ns > blame->longest->weight_ns)
            blame->longest = wait;
        if (blame->ns > evidence.blame_ns) {
            evidence.blame_ns = blame->ns;
            evidence.longest = blame->longest;
        }
    }
    free(blames);
    return evidence;
}

static const char *burst_sentence(struct detection *detection, const struct evidence *evidence,
                                  const char *subject)
{
    const struct model *model = detection->model;
    const struct burst *burst = &evidence->burst;
    const char *blame = "";
    if (evidence->longest->waker_stack->depth)
        blame = phrase(detection, "; %s of it behind %s",
                       percent((double)evidence->blame_ns, (double)burst->wait_ns).text,
                       place_phrase(detection, evidence->longest->waker_stack));
    return phrase(
        detection, "In a burst at %s, threads waited %s%s within %s%s.",
        time_of_day(model->started_realtime_ns + burst->start_ns, model->duration_ns > DAY_NS / 2)
            .text,
        duration(burst->wait_ns).text, subject, duration(burst->end_ns - burst->start_ns).text,
        blame);
}

static void describe(struct detection *detection, struct finding *finding, struct lock_group group,
                     const struct evidence *evidence)
{
    const struct past_wait *wait = evidence->longest;
    finding->burst = evidence->burst;
    if (finding->summary) {
        finding->summary =
            phrase(detection, "%s %s", finding->summary, burst_sentence(detection, evidence, ""));
    } else {
        finding->summary = burst_sentence(
            detection, evidence, phrase(detection, " for %s", group_phrase(detection, group)));
        finding->advice =
            "The lock is seldom waited for otherwise. Look for what its holder did at "
            "that time; --since and --until show the burst alone.";
        finding->cost_ns = evidence->burst.wait_ns;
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

static bool search(struct detection *detection, struct finding *finding, struct lock_group group,
                   uint64_t least_ns)
{
    const struct model *model = detection->model;
    struct selection selection = select_waits(model, group, least_ns);
    double baseline = LEAST_WAITERS + 2 * selection.wait_ns / (double)MAX(model->duration_ns, 1);
    struct burst excess = greatest_excess(&selection, baseline);
    struct evidence evidence = weigh(model, &selection, excess);
    bool found = evidence.longest && evidence.burst.wait_ns >= LEAST_BURST_NS &&
                 excess.wait_ns >= evidence.burst.wait_ns / 2 &&
                 excess.end_ns - excess.start_ns <= model->duration_ns / MOST_OF_RUN_ONE_IN &&
                 (double)excess.wait_ns >= SAMPLING_ERRORS * sqrt(evidence.variance);
    if (found)
        describe(detection, finding, group, &evidence);
    free(selection.waits);
    free(selection.sampled);
    return found;
}

bool add_burst(struct detection *detection, struct finding *finding, struct lock_group group)
{
    return detection->model->history.count && (search(detection, finding, group, LONG_WAIT_NS) ||
                                               search(detection, finding, group, 0));
}
