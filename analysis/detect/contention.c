/* Locks and barriers at which a notable share of the run was spent waiting. */
#include <stdlib.h>
#include <string.h>

#include "analysis/base/hash.h"
#include "analysis/base/units.h"
#include "analysis/detect/detectors.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

enum { LEAST_WAIT_NS = 10000000, RUN_ONE_IN = 20, THREAD_TIME_ONE_IN = 100 };

/* One lock, or the locks of one site that are notable only together. */
struct hot_spot {
    const struct lock *worst;
    uint64_t wait_ns, lock_count;
};

static double busy_ns(const struct model *model)
{
    double busy = 0;
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].lived_ns > model->threads[i].idle_ns)
            busy += (double)(model->threads[i].lived_ns - model->threads[i].idle_ns);
    return busy;
}

static bool is_notable(const struct model *model, double busy, uint64_t wait_ns)
{
    return wait_ns >= LEAST_WAIT_NS && wait_ns >= model->duration_ns / RUN_ONE_IN &&
           (double)wait_ns >= busy / THREAD_TIME_ONE_IN;
}

/* The serial of the thread that kept the others waiting longest, with that time and the total. */
static uint32_t last_arriver(const struct waiting *waiting, uint64_t *most, uint64_t *total)
{
    uint32_t thread = 0;
    *most = *total = 0;
    for (size_t i = 0; i < waiting->holder_count; i++)
        *total += waiting->holders[i].blame_ns;
    for (size_t i = 0; i < waiting->holder_count && i < TRACE_COUNTERS; i++) {
        uint64_t blame = 0;
        for (size_t j = i; j < waiting->holder_count; j++)
            if (waiting->holders[j].thread == waiting->holders[i].thread)
                blame += waiting->holders[j].blame_ns;
        if (blame > *most) {
            *most = blame;
            thread = waiting->holders[i].thread;
        }
    }
    return thread;
}

static const char *culprit(struct detection *detection, const struct lock *lock)
{
    const struct waiting *waiting = lock->waiting;
    if (!waiting->holder_count)
        return "";
    uint64_t most, total;
    uint32_t thread = last_arriver(waiting, &most, &total);
    if (lock->type == TRACE_BARRIER)
        return phrase(detection, "; %s of it for %s, which arrived last",
                      percent((double)most, (double)total).text, thread_phrase(detection, thread));
    return phrase(detection, "; %s of it behind %s",
                  percent((double)waiting->holders[0].blame_ns, (double)total).text,
                  place_phrase(detection, waiting->holders[0].stack));
}

static const char *advice(const struct lock *lock)
{
    enum { LONG_HOLD_NS = 50000 };
    if (lock->type == TRACE_BARRIER)
        return "Even out the work between rounds, starting with the thread that arrives last. If "
               "rounds are short, `lockscope compare` ranks the barrier algorithms.";
    if (lock->mean_hold_ns >= LONG_HOLD_NS)
        return "Holds are long: move slow work and I/O out of the critical section of the holder "
               "that is most to blame.";
    return "Holds are short but many: take the lock less often, or split it by thread or by key. "
           "`lockscope compare` shows whether another algorithm helps.";
}

static void add_steps(struct finding *finding, const struct lock *lock)
{
    const struct waiting *waiting = lock->waiting;
    finding_add_lock(finding, lock);
    if (waiting->waiter_count)
        APPEND(finding->steps, finding->step_count) = (struct step){
            .wants = {.lock = lock,
                      .stack = waiting->waiters[0].stack,
                      .mode = waiting->waiters[0].mode},
            .remark = "waited longest",
        };
    if (waiting->holder_count)
        APPEND(finding->steps, finding->step_count) = (struct step){
            .thread = waiting->holders[0].thread,
            .holds = {.lock = lock,
                      .stack = waiting->holders[0].stack,
                      .mode = waiting->holders[0].mode},
            .remark = lock->type == TRACE_BARRIER ? "arrived last" : "most to blame",
        };
}

/* Which element of an array is hottest changes from run to run, so all have one identity. */
static struct identity identity_of_kind(const struct lock *lock)
{
    if (!lock->site->module)
        return identity_with_lock((struct identity){0}, lock);
    const char *name = lock_symbol_name(lock);
    size_t length = strcspn(name, "+");
    bool is_variable = !memchr(name, ' ', length) && !memchr(name, '.', length);
    return identity_with_number((struct identity){0},
                                hash_bytes(lock->type, name, is_variable ? length : strlen(name)));
}

static bool is_mostly_starvation(const struct findings *findings, const struct lock *lock)
{
    uint64_t starved_ns = 0;
    for (size_t i = 0; i < findings->count; i++)
        if (findings->items[i].kind == FINDING_STARVATION && findings->items[i].locks[0] == lock)
            starved_ns += findings->items[i].cost_ns;
    return starved_ns > lock->wait_ns / 2;
}

static void submit_hot_spot(struct detection *detection, double busy, struct hot_spot spot)
{
    const struct lock *lock = spot.worst;
    const char *subject = lock_name(lock);
    if (spot.lock_count > 1)
        subject = phrase(detection, "%s and %s like it", subject,
                         counted(spot.lock_count - 1, "lock").text);
    if (spot.lock_count == 1 && is_mostly_starvation(detection->findings, lock))
        return;
    double waited = (double)spot.wait_ns;
    struct finding finding = {
        .kind = FINDING_CONTENTION,
        .summary =
            phrase(detection, "Threads waited %s (%s of their busy time) %s %s%s.",
                   duration(spot.wait_ns).text, percent(waited, busy > waited ? busy : waited).text,
                   lock->type == TRACE_BARRIER ? "at" : "for", subject, culprit(detection, lock)),
        .advice = advice(lock),
        .count = spot.lock_count,
        .cost_ns = spot.wait_ns,
    };
    add_steps(&finding, lock);
    submit(detection, &finding, identity_of_kind(lock));
}

void detect_contention(struct detection *detection)
{
    const struct model *model = detection->model;
    struct hot_spot *by_site = allocate(model->site_count, sizeof *by_site);
    double busy = busy_ns(model);
    for (size_t i = 0; i < model->lock_count; i++) {
        const struct lock *lock = &model->locks[i];
        if (!lock->waiting || !lock->wait_ns || lock_is_idle_kind(lock) ||
            is_part_of_hang(detection, lock, NULL))
            continue;
        if (is_notable(model, busy, lock->wait_ns)) {
            submit_hot_spot(detection, busy, (struct hot_spot){lock, lock->wait_ns, 1});
            continue;
        }
        struct hot_spot *spot = &by_site[lock->site->index];
        if (!spot->worst || lock->wait_ns > spot->worst->wait_ns)
            spot->worst = lock;
        spot->wait_ns += lock->wait_ns;
        spot->lock_count++;
    }
    for (size_t i = 0; i < model->site_count; i++)
        if (by_site[i].worst && is_notable(model, busy, by_site[i].wait_ns))
            submit_hot_spot(detection, busy, by_site[i]);
    free(by_site);
}
