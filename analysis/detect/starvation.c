/* Long waits during which later arrivals were served. The recorder keeps each stack's worst. */
#include <string.h>
#include <sys/param.h>

#include "analysis/base/units.h"
#include "analysis/detect/detectors.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

/* Philosophers post their own semaphore at least this often, and a pool's workers hardly ever. */
enum { SELF_SERVED_ONE_IN = 20 };

static const struct algorithm {
    enum trace_type type;
    const char *name, *promise;
} algorithms[] = {
#define TYPE_OF_mutex TRACE_MUTEX
#define TYPE_OF_rwlock TRACE_RWLOCK
#define TYPE_OF_sem TRACE_SEMAPHORE
#define TYPE_OF_barrier TRACE_BARRIER
#define ALGORITHM(primitive, symbol, name, design, promise) {TYPE_OF_##primitive, name, promise},
#include "common/algorithms.def"
#undef ALGORITHM
};

static bool promise_can_starve(const char *promise, enum trace_mode mode)
{
    static const struct {
        const char *promise;
        enum trace_mode victim;
    } unfair[] = {
        {"none on order", TRACE_EXCLUSIVE},
        {"readers wait only for a writer that is in", TRACE_EXCLUSIVE},
        {"readers favored", TRACE_EXCLUSIVE},
        {"a waiting writer stops new readers", TRACE_READ},
        {"writers favored", TRACE_READ},
    };
    for (size_t i = 0; i < COUNT_OF(unfair); i++)
        if (unfair[i].victim == mode && strcmp(unfair[i].promise, promise) == 0)
            return true;
    return false;
}

/* Each later arrival takes a lightswitch's guard on the way in and again on the way out. */
static uint64_t later_arrivals(const struct episode *episode)
{
    return episode->how == TRACE_THROUGH_GUARD ? episode->overtaken / 2 : episode->overtaken;
}

/* A plain lock may well be taken under another that is busy. Only its release shows that a group
 * holds it, so a wait that never ended is assumed to be at a lightswitch. */
static bool is_lightswitch_wait(const struct lock *lock, const struct episode *episode)
{
    return episode->guard &&
           (episode->unfinished || lock->flags & (TRACE_HANDED_OVER | TRACE_POSTED_UNDER_GUARD));
}

static bool is_among_peers(const struct episode *episode)
{
    return episode->how == TRACE_BY_PEERS || episode->how == TRACE_BY_SITE;
}

/* Threads wait at one line by different stacks if they have different start routines, or if the
 * compiler made copies of the call. */
static bool wait_at_one_line(const struct stack *one, const struct stack *other)
{
    const struct frame *a = stack_client(one), *b = other ? stack_client(other) : NULL;
    if (!a || !b || a->module != b->module)
        return false;
    if (a->file && b->file)
        return a->line == b->line && strcmp(a->file, b->file) == 0;
    return a->offset == b->offset;
}

/* Whether the algorithm that ran the lock lets later arrivals pass such a waiter without end. If it
 * does not, the wait was long because the queue or the holds were, which is contention. */
static bool algorithm_can_starve(const struct lock *lock, enum trace_mode mode)
{
    const char *name = lock_algorithm(lock);
    for (const struct algorithm *row = algorithms; row < algorithms + COUNT_OF(algorithms); row++)
        if (row->type == lock->type && strcmp(row->name, name) == 0)
            return promise_can_starve(row->promise, mode);
    return true;
}

/* Readers that enter together do not keep each other out, in whatever order they wake. */
static bool was_kept_out(const struct detection *detection, const struct lock *lock,
                         const struct episode *episode)
{
    uint64_t writes = lock->acquisitions - MIN(lock->read_acquisitions, lock->acquisitions);
    return algorithm_can_starve(lock, episode->mode) &&
           (episode->mode != TRACE_READ || writes >= detection->options->starvation_overtakes);
}

static bool qualifies(const struct detection *detection, const struct lock *lock,
                      const struct episode *episode)
{
    return episode->wait_ns >= detection->options->starvation_ns && later_arrivals(episode) &&
           later_arrivals(episode) >= detection->options->starvation_overtakes &&
           (episode->how != TRACE_DIRECT || was_kept_out(detection, lock, episode)) &&
           (episode->how != TRACE_THROUGH_GUARD || is_lightswitch_wait(lock, episode)) &&
           (episode->how != TRACE_BY_SITE ||
            wait_at_one_line(episode->stack, episode->overtaker_stack)) &&
           !(episode->unfinished && is_part_of_hang(detection, lock, episode->stack));
}

/* Whether the victim may just have had nothing to do. */
static bool looks_idle(const struct lock *lock, const struct episode *episode)
{
    const struct stack *stack =
        episode->how == TRACE_BY_SITE ? episode->overtaker_stack : episode->stack;
    if (is_among_peers(episode))
        return stack->self_served <= stack->served / SELF_SERVED_ONE_IN;
    return episode->how == TRACE_DIRECT && lock_is_idle_kind(lock) && lock->initial == 0;
}

/* One wait may be recorded in several shapes. The finding shows the surest. */
static int certainty(const struct lock *lock, const struct episode *episode)
{
    return (looks_idle(lock, episode) ? 0 : TRACE_BY_SITE + 1) - (int)episode->how;
}

static bool has_surer_episode(const struct detection *detection, const struct lock *lock,
                              const struct episode *episode)
{
    for (size_t i = 0; i < lock->waiting->episode_count; i++) {
        const struct episode *rival = &lock->waiting->episodes[i];
        if (rival == episode || rival->stack != episode->stack ||
            !qualifies(detection, lock, rival))
            continue;
        int order = COMPARE(certainty(lock, rival), certainty(lock, episode));
        order = order ? order : COMPARE(rival->wait_ns, episode->wait_ns);
        if (order > 0 || (order == 0 && rival < episode))
            return true;
    }
    return false;
}

static const char *summary(struct detection *detection, const struct lock *lock,
                           const struct episode *episode)
{
    const char *others = "later arrivals were served";
    if (episode->how == TRACE_THROUGH_GUARD)
        others = phrase(detection, "others came and went through %s", lock_name(episode->guard));
    else if (is_among_peers(episode))
        others = "waits of its peers at the same place were served";
    const char *purpose = episode->mode == TRACE_READ ? " to read" : " to write";
    return phrase(detection, "%s waited %s for %s%s%s while %s %s.",
                  capitalized(detection, thread_phrase(detection, episode->thread)),
                  duration(episode->wait_ns).text, lock_name(lock),
                  lock->type == TRACE_RWLOCK ? purpose : "",
                  episode->unfinished ? ", and had not got it," : "",
                  number(later_arrivals(episode)).text, others);
}

static const char *fair_algorithm_advice(const struct lock *lock)
{
    if (lock->type == TRACE_SPINLOCK)
        return "A spinlock goes to whoever is quickest. Make it a mutex, and run with --mutex "
               "ticket (first come, first served).";
    if (!lock_is_replaceable(lock))
        return "No algorithm of lockscope replaces this object. Make arrivals queue at a ticket "
               "lock or turnstile of your own before they ask for it.";
    if (lock->type == TRACE_RWLOCK)
        return "Run with --rwlock bravo, which is the fastest, or --rwlock baton-fair or --rwlock "
               "turnstile "
               "(LOCKSCOPE_RWLOCK): neither readers nor writers can then shut the others out.";
    if (lock->type == TRACE_SEMAPHORE)
        return "Run with --sem fifo (LOCKSCOPE_SEM), which serves waiters in the order they came.";
    return "Run with --mutex hybrid (LOCKSCOPE_MUTEX), which hands over to the longest waiter "
           "after about "
           "1 ms, or with --mutex ticket, which is first come, first served.";
}

/* A lower bound on the longest hold. A hold's blame is its length times the threads that waited. */
static uint64_t long_hold_ns(const struct lock *lock)
{
    uint64_t most_waiters = MAX(MIN(lock->contended, lock->model->thread_count - 1), 1);
    uint64_t longest_ns = 0;
    for (size_t i = 0; i < lock->waiting->holder_count; i++) {
        const struct holder *holder = &lock->waiting->holders[i];
        longest_ns = MAX(longest_ns, holder->blame_ns / MAX(holder->count, 1) / most_waiters);
    }
    return longest_ns;
}

static const char *advice(struct detection *detection, const struct lock *lock,
                          const struct episode *episode)
{
    if (episode->how == TRACE_THROUGH_GUARD)
        return "This is a lightswitch, so no semaphore algorithm bounds the wait. Put a turnstile "
               "before it that a waiter keeps shut, or use a rwlock with --rwlock turnstile.";
    if (is_among_peers(episode) && looks_idle(lock, episode))
        return "If this thread had work to do, serve nobody ahead of a peer that has waited "
               "longer. "
               "The program chooses whom to post, so no semaphore algorithm bounds the wait.";
    if (is_among_peers(episode))
        return "The program chooses whom to post, so no semaphore algorithm bounds the wait. Serve "
               "nobody ahead of a rival that has waited longer.";
    if (lock_is_idle_kind(lock) || long_hold_ns(lock) < episode->wait_ns / 2)
        return fair_algorithm_advice(lock);
    return phrase(
        detection,
        "One hold lasted %s or more, and a fair order shortens only the rest of the wait. %s",
        duration(long_hold_ns(lock)).text, fair_algorithm_advice(lock));
}

/* Whether every wait that ended at the episode's stack was given up. */
static bool gave_up(const struct lock *lock, const struct episode *episode)
{
    for (size_t i = 0; i < lock->waiting->waiter_count; i++) {
        const struct waiter *waiter = &lock->waiting->waiters[i];
        if (waiter->stack == episode->stack)
            return waiter->gave_up == waiter->count;
    }
    return false;
}

/* Known if the stack was ever blamed or had to wait, and otherwise judged by the counts. */
static enum trace_mode overtaker_mode(const struct lock *lock, const struct episode *episode)
{
    const struct waiting *waiting = lock->waiting;
    if (lock->type != TRACE_RWLOCK || episode->guard)
        return TRACE_EXCLUSIVE;
    for (size_t i = 0; i < waiting->holder_count; i++)
        if (waiting->holders[i].stack == episode->overtaker_stack)
            return waiting->holders[i].mode;
    for (size_t i = 0; i < waiting->waiter_count; i++)
        if (waiting->waiters[i].stack == episode->overtaker_stack)
            return waiting->waiters[i].mode;
    bool reads = episode->mode == TRACE_EXCLUSIVE && lock->read_acquisitions >= episode->overtaken;
    return reads ? TRACE_READ : TRACE_EXCLUSIVE;
}

static void add_steps(struct finding *finding, const struct lock *lock,
                      const struct episode *episode)
{
    const char *ending = gave_up(lock, episode) ? "gave up" : "served at last";
    APPEND(finding->steps, finding->step_count) = (struct step){
        .thread = episode->thread,
        .wants = {.lock = lock, .stack = episode->stack, .mode = episode->mode},
        .remark = episode->unfinished ? "never served" : ending,
    };
    finding_add_lock(finding, lock);
    finding_add_lock(finding, episode->guard);
    if (is_among_peers(episode) || !episode->overtaker_stack || !episode->overtaker_stack->depth)
        return;
    APPEND(finding->steps, finding->step_count) = (struct step){
        .thread = episode->overtaker,
        .holds = {.lock = episode->guard ? episode->guard : lock,
                  .stack = episode->overtaker_stack,
                  .mode = overtaker_mode(lock, episode)},
        .remark = "the last to overtake",
    };
}

static void submit_episode(struct detection *detection, const struct lock *lock,
                           const struct episode *episode)
{
    struct finding finding = {
        .kind = FINDING_STARVATION,
        .summary = summary(detection, lock, episode),
        .advice = advice(detection, lock, episode),
        .cost_ns = episode->wait_ns,
    };
    if (looks_idle(lock, episode)) {
        finding.kind = FINDING_POSSIBLE_STARVATION;
        finding.reason = "An idle worker of a pool looks the same, and is harmless.";
    }
    add_steps(&finding, lock, episode);
    struct identity type = identity_with_number((struct identity){0}, lock->type);
    submit(detection, &finding, identity_with_stack(type, episode->stack));
}

void detect_starvation(struct detection *detection)
{
    for (size_t i = 0; i < detection->model->lock_count; i++) {
        const struct lock *lock = &detection->model->locks[i];
        for (size_t j = 0; lock->waiting && j < lock->waiting->episode_count; j++) {
            const struct episode *episode = &lock->waiting->episodes[j];
            if (qualifies(detection, lock, episode) && !has_surer_episode(detection, lock, episode))
                submit_episode(detection, lock, episode);
        }
    }
}
