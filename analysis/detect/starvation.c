/* Long waits during which later arrivals were served. The recorder keeps each stack's worst. */
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/detect/detectors.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

/* Philosophers serve themselves at least this often; a pool's workers hardly ever do. */
enum { SELF_SERVED_ONE_IN = 20 };

/* Each passer-by takes a lightswitch's guard on the way in and again on the way out. */
static uint64_t later_arrivals(const struct episode *episode)
{
    return episode->how == TRACE_THROUGH_GUARD ? episode->overtaken / 2 : episode->overtaken;
}

/* A plain lock may well be taken under another that is busy. Only its release can show that it
 * belongs to a group, so a wait that never ended gets the benefit of the doubt. */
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

static bool qualifies(const struct detection *detection, const struct lock *lock,
                      const struct episode *episode)
{
    return episode->wait_ns >= detection->options->starvation_ns && later_arrivals(episode) &&
           later_arrivals(episode) >= detection->options->starvation_overtakes &&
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

/* One wait may be seen in several ways. The surest is the one to show. */
static int certainty(const struct lock *lock, const struct episode *episode)
{
    return (looks_idle(lock, episode) ? 0 : TRACE_BY_SITE + 1) - (int)episode->how;
}

static bool is_outdone(const struct detection *detection, const struct lock *lock,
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
    if (lock->site->traits &
        (TRACE_PROCESS_SHARED | TRACE_ROBUST | TRACE_PRIORITY_INHERIT | TRACE_PRIORITY_PROTECT))
        return "This object stays with glibc under every algorithm. Make arrivals queue at a "
               "ticket lock or turnstile of your own before they ask for it.";
    if (lock->type == TRACE_RWLOCK)
        return "Run with --rwlock baton-fair or --rwlock turnstile (LOCKSCOPE_RWLOCK): neither "
               "readers nor writers can then shut the others out.";
    if (lock->type == TRACE_SEMAPHORE)
        return "Run with --sem fifo (LOCKSCOPE_SEM), which serves waiters in the order they came.";
    return "Run with --mutex hybrid (LOCKSCOPE_MUTEX), which hands over to a waiter after about "
           "1 ms, or with --mutex ticket, which is first come, first served.";
}

static const char *advice(const struct lock *lock, const struct episode *episode)
{
    if (episode->how == TRACE_THROUGH_GUARD)
        return "This is a lightswitch, so no semaphore algorithm bounds the wait. Put a turnstile "
               "before it that a waiter keeps shut, or use a rwlock with --rwlock turnstile.";
    if (is_among_peers(episode))
        return "The program chooses whom to post, so no semaphore algorithm bounds the wait. Serve "
               "nobody ahead of a rival that has waited longer.";
    return fair_algorithm_advice(lock);
}

static void add_steps(struct finding *finding, const struct lock *lock,
                      const struct episode *episode)
{
    APPEND(finding->steps, finding->step_count) = (struct step){
        .thread = episode->thread,
        .wants = {.lock = lock, .stack = episode->stack, .mode = episode->mode},
        .remark = episode->unfinished ? "never served" : "served at last",
    };
    finding_add_lock(finding, lock);
    finding_add_lock(finding, episode->guard);
    if (is_among_peers(episode) || !episode->overtaker_stack || !episode->overtaker_stack->depth)
        return;
    bool reads = lock->type == TRACE_RWLOCK && episode->mode == TRACE_EXCLUSIVE &&
                 lock->read_acquisitions >= episode->overtaken;
    APPEND(finding->steps, finding->step_count) = (struct step){
        .thread = episode->overtaker,
        .holds = {.lock = episode->guard ? episode->guard : lock,
                  .stack = episode->overtaker_stack,
                  .mode = reads ? TRACE_READ : TRACE_EXCLUSIVE},
        .remark = "the last to overtake",
    };
}

static void submit_episode(struct detection *detection, const struct lock *lock,
                           const struct episode *episode)
{
    struct finding finding = {
        .kind = FINDING_STARVATION,
        .summary = summary(detection, lock, episode),
        .advice = advice(lock, episode),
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
            if (qualifies(detection, lock, episode) && !is_outdone(detection, lock, episode))
                submit_episode(detection, lock, episode);
        }
    }
}
