/* Locks and barriers at which a notable share of the run was spent waiting. */
#include "analysis/detect/contention/contention.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/detect/detectors.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

/* The other locks of a group are left out if they have less than this part of its waiting. */
enum { NEGLIGIBLE_ONE_IN = 20 };

static bool is_contended(const struct lock *lock)
{
    return lock->waiting && lock->wait_ns && !lock_is_idle_kind(lock);
}

/* The waits for a lock that have not ended. They are hangs or stalls, or too young to judge. */
static uint64_t open_ns(const struct lock *lock)
{
    uint64_t open = 0;
    for (size_t i = 0; !lock->sampled && i < lock->model->thread_count; i++) {
        const struct wait *wait = lock->model->threads[i].wait;
        open += wait && wait->lock == lock ? wait->wait_ns : 0;
    }
    return open;
}

/* A thread that times out on a binary semaphore again and again uses it as an event. */
static uint64_t polling_ns(const struct lock *lock)
{
    uint64_t polling = 0;
    bool binary =
        lock->type == TRACE_SEMAPHORE && lock->initial + (uint64_t)lock->initial_posts <= 1;
    for (size_t i = 0; binary && i < lock->waiting->waiter_count; i++) {
        const struct waiter *waiter = &lock->waiting->waiters[i];
        if (waiter->gave_up && waiter->gave_up + 1 >= waiter->count)
            polling += waiter->wait_ns;
    }
    return polling;
}

static uint64_t starved_ns(const struct findings *findings, const struct lock *lock)
{
    uint64_t starved = 0;
    for (size_t i = 0; i < findings->count; i++)
        if (findings->items[i].kind == FINDING_STARVATION && findings->items[i].locks[0] == lock)
            starved += findings->items[i].cost_ns;
    return starved;
}

/* Whether most of a lock's waiting is something else than contention. */
static bool is_explained(const struct detection *detection, const struct lock *lock)
{
    uint64_t half = lock->wait_ns / 2;
    if (lock->sampled)
        return is_part_of_hang(detection, lock, NULL);
    return polling_ns(lock) > half || starved_ns(detection->findings, lock) > half ||
           (open_ns(lock) > half &&
            !is_notable(lock->model,
                        lock->wait_ns > open_ns(lock) ? lock->wait_ns - open_ns(lock) : 0));
}

/* The most frequent poster of a semaphore that stands for a lock elsewhere, or NULL. */
static const struct waker *main_waker(const struct lock *lock)
{
    if (lock->remote_waker_count)
        return &lock->remote_wakers[0];
    return lock->waker_count && lock->wakers[0].count ? &lock->wakers[0] : NULL;
}

static const char *blame_phrase(struct detection *detection, const struct lock *lock,
                                const struct function_sums *holders)
{
    double total = (double)holders->total_ns;
    const struct waker *waker = holders->count ? NULL : main_waker(lock);
    if (waker)
        return phrase(detection, "; they were most often woken by %s%s",
                      place_phrase(detection, waker->stack),
                      waker->stack->model == lock->model ? "" : " in another process");
    if (!holders->count)
        return lock->sampled ? "" : "; no holder was seen";
    const struct function_sum *top = &holders->items[0];
    const char *share = phrase(detection, "%s", percent((double)top->ns, total).text);
    if (lock->type == TRACE_BARRIER)
        return phrase(detection, "; %s of it for %s, which arrived last", share,
                      thread_phrase(detection, top->thread));
    const char *rest = "";
    if (holders->unattributed_ns > top->ns)
        rest = phrase(detection, ", and %s behind no known holder",
                      percent((double)holders->unattributed_ns, total).text);
    return phrase(detection, "; %s of it behind %s%s", share, place_phrase(detection, top->stack),
                  rest);
}

static const char *caveat(struct detection *detection, const struct lock *lock, uint64_t open,
                          uint64_t wait_ns)
{
    if (lock->sampled)
        return "These figures are estimates from samples of the blocked threads.";
    if (lock->role_guessed)
        return "This futex is taken for a lock because the threads that wait for it later wake it. "
               "Its holders are named by where they release it.";
    if (lock->type == TRACE_FUTEX)
        return "Only the time asleep is measured. The holders are named by where they release it.";
    if (open > wait_ns / NEGLIGIBLE_ONE_IN)
        return phrase(detection, "%s of this is in waits that had not ended.", duration(open).text);
    return NULL;
}

static void add_steps(struct finding *finding, struct lock_group group,
                      const struct function_sums *holders)
{
    const struct lock *lock = group.locks[0];
    struct function_sums waiters = sum_waiters(group.locks, group.count);
    if (waiters.count)
        APPEND(finding->steps, finding->step_count) = (struct step){
            .wants = {.lock = waiters.items[0].lock,
                      .stack = waiters.items[0].stack,
                      .mode = waiters.items[0].mode},
            .remark = "waited longest",
        };
    free(waiters.items);
    const struct waker *waker = main_waker(lock);
    if (holders->count)
        APPEND(finding->steps, finding->step_count) = (struct step){
            .thread = holders->items[0].thread,
            .holds = {.lock = holders->items[0].lock,
                      .stack = holders->items[0].stack,
                      .mode = holders->items[0].mode},
            .remark = lock->type == TRACE_BARRIER ? "arrived last" : "most to blame",
        };
    else if (waker)
        APPEND(finding->steps, finding->step_count) = (struct step){
            .thread = waker->thread,
            .process = waker->stack->model == lock->model ? NULL : waker->stack->model,
            .holds = {.stack = waker->stack},
            .remark = "woke them most often",
        };
}

/* An id is a variable's. Of several contended members, the most waited for has that id, and each of
 * the others adds its name. */
static struct identity identity_of_member(struct lock_group group)
{
    const struct lock *lock = group.locks[0];
    struct identity identity = identity_of_group(group);
    for (size_t i = 0; variable_key(lock) && i < lock->model->lock_count; i++) {
        const struct lock *other = &lock->model->locks[i];
        if (is_contended(other) && other->wait_ns > lock->wait_ns &&
            identity_of_variable(other).exact == identity.exact &&
            strcmp(lock_group_name(other), lock_group_name(lock)) != 0)
            return identity_with_number(identity, hash_text(HASH_START, lock_group_name(lock)));
    }
    return identity;
}

static void submit_group(struct detection *detection, struct lock_group group, uint64_t wait_ns,
                         uint64_t open, const struct found_burst *burst)
{
    const struct lock *lock = group.locks[0];
    struct function_sums holders = sum_holders(group.locks, group.count);
    bool is_blamed = holders.count && holders.items[0].ns >= holders.unattributed_ns;
    double waited = (double)wait_ns, busy = busy_ns(detection->model);
    struct finding finding = {
        .kind = FINDING_CONTENTION,
        .summary =
            phrase(detection, "Threads waited %s%s (%s of their busy time%s) %s %s%s.",
                   lock->sampled ? "about " : "", duration(wait_ns).text,
                   percent(waited, busy > waited ? busy : waited).text,
                   lock->sampled ? ", sampled" : "", lock->type == TRACE_BARRIER ? "at" : "for",
                   group_phrase(detection, group), blame_phrase(detection, lock, &holders)),
        .reason = caveat(detection, lock, open, wait_ns),
        .advice = contention_advice(detection, group, is_blamed ? &holders.items[0] : NULL),
        .count = group.count,
        .cost_ns = wait_ns,
    };
    for (size_t i = 0; i < group.count; i++)
        APPEND(finding.locks, finding.lock_count) = group.locks[i];
    add_steps(&finding, group, &holders);
    free(holders.items);
    if (burst)
        add_burst(detection, &finding, group, burst);
    add_impact(detection, &finding);
    submit(detection, &finding, identity_of_member(group));
}

static void submit_burst(struct detection *detection, struct lock_group group,
                         const struct found_burst *burst)
{
    struct finding finding = {.kind = FINDING_CONTENTION};
    add_burst(detection, &finding, group, burst);
    finding_add_lock(&finding, burst->longest->lock);
    submit(detection, &finding,
           identity_with_stack(identity_of_member(group), burst->longest->waker_stack));
}

static void judge_group(struct detection *detection, struct lock_group group)
{
    size_t kept = 0;
    uint64_t wait_ns = 0, open = 0;
    for (size_t i = 0; i < group.count; i++) {
        if (is_explained(detection, group.locks[i]))
            continue;
        wait_ns += group.locks[i]->wait_ns;
        group.locks[kept++] = group.locks[i];
    }
    group.count = kept;
    if (kept && wait_ns - group.locks[0]->wait_ns < wait_ns / NEGLIGIBLE_ONE_IN) {
        group.count = 1;
        wait_ns = group.locks[0]->wait_ns;
    }
    for (size_t i = 0; i < group.count; i++)
        open += open_ns(group.locks[i]);
    struct found_burst bursts[MOST_BURSTS];
    size_t burst_count = wait_ns >= LEAST_BURST_NS ? find_bursts(detection, group, bursts) : 0;
    bool notable = wait_ns > open && is_notable(detection->model, wait_ns - open);
    if (notable)
        submit_group(detection, group, wait_ns, open, burst_count ? bursts : NULL);
    for (size_t i = notable; i < burst_count; i++)
        submit_burst(detection, group, &bursts[i]);
}

void detect_contention(struct detection *detection)
{
    const struct model *model = detection->model;
    double wait_ns = 0;
    for (size_t i = 0; i < model->lock_count; i++)
        wait_ns += is_contended(&model->locks[i]) ? (double)model->locks[i].wait_ns : 0;
    /* Grouping needs names, and so the debug information. */
    if (wait_ns >= LEAST_BURST_NS || is_notable(model, (uint64_t)wait_ns))
        for_each_lock_group(detection, is_contended, judge_group);
    detect_thundering_herds(detection);
}
