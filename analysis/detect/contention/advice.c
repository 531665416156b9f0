/* What to try about a contended lock. Each piece of advice says only what the figures show. */
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/detect/contention/contention.h"

enum {
    LONG_HOLD_NS = 50000,
    SHORT_ROUND_NS = 200000, /* the mean wait at a barrier below which its algorithm matters */
    MANY_HOLDS = 1000,
    RARE_ONE_IN = 10,
    WRITES_ONE_IN = 10, /* at most, in a read-mostly lock */
};

/* The sums over a group's locks, and over the holds of the stack that is most to blame. */
struct evidence {
    double acquisitions, reads, waits, wait_ns;
    double mean_hold_ns; /* of all holds, by waiting; 0 if none was timed */
    struct holder blamed;
};

static void add_holder(struct holder *sum, const struct holder *holder)
{
    sum->count += holder->count;
    sum->held_ns += holder->held_ns;
    sum->long_count += holder->long_count;
    sum->long_ns += holder->long_ns;
}

static struct evidence gather(struct lock_group group, const struct function_sum *blamed)
{
    struct evidence evidence = {0};
    double timed_ns = 0;
    for (size_t i = 0; i < group.count; i++) {
        const struct lock *lock = group.locks[i];
        evidence.acquisitions += (double)lock->acquisitions;
        evidence.reads += (double)lock->read_acquisitions;
        evidence.waits += (double)lock->contended;
        evidence.wait_ns += (double)lock->wait_ns;
        evidence.mean_hold_ns += (double)lock->mean_hold_ns * (double)lock->wait_ns;
        timed_ns += lock->mean_hold_ns ? (double)lock->wait_ns : 0;
        for (size_t h = 0; blamed && h < lock->waiting->holder_count; h++)
            if (lock->waiting->holders[h].stack == blamed->stack)
                add_holder(&evidence.blamed, &lock->waiting->holders[h]);
    }
    evidence.mean_hold_ns = timed_ns > 0 ? evidence.mean_hold_ns / timed_ns : 0;
    return evidence;
}

/* `compare` runs the whole command again and again, to its end, with other algorithms. */
static bool compare_would_help(const struct detection *detection, const struct lock *lock)
{
    const struct model *model = detection->model;
    for (size_t i = 0; detection->recording && i < detection->recording->count; i++)
        if (detection->recording->models[i]->pid == model->parent_pid)
            return false;
    return lock_is_replaceable(lock) && model->state == PROCESS_EXITED && !model->forked;
}

static const char *barrier_advice(struct detection *detection, const struct lock *lock,
                                  const struct evidence *evidence)
{
    if (evidence->wait_ns >= SHORT_ROUND_NS * evidence->waits)
        return "Even out the work between rounds, starting with the thread that arrives last.";
    return phrase(detection, "Rounds are short but many: do more work in each.%s",
                  compare_would_help(detection, lock)
                      ? " `lockscope compare` ranks the barrier algorithms."
                      : "");
}

/* For the types whose remedy does not depend on the figures; else NULL. */
static const char *advice_by_type(enum trace_type type)
{
    switch (type) {
    case TRACE_ONCE:
        return "Threads wait for an initializer: run it before they start, or make it faster.";
    case TRACE_STREAM:
        return "Threads share a stdio stream: give each a buffer of its own, and write whole "
               "buffers.";
    case TRACE_LOADER:
        return "Threads wait for the dynamic loader: load libraries and look up symbols once, at "
               "start-up. A C++ throw can also take this lock.";
    case TRACE_FILE:
        return "Hold the file's lock for less time, or lock a smaller range of the file.";
    default:
        return NULL;
    }
}

/* A few holds take most of the time, although the same code usually holds the lock briefly. */
static bool has_rare_long_holds(const struct holder *holder)
{
    return holder->long_ns > holder->held_ns / 2 && holder->long_ns <= holder->held_ns &&
           holder->long_count < holder->count / RARE_ONE_IN &&
           (holder->held_ns - holder->long_ns) / (holder->count - holder->long_count) <
               LONG_HOLD_NS;
}

static bool is_read_mostly(const struct lock *lock, const struct evidence *evidence)
{
    return lock->type == TRACE_RWLOCK && lock_is_replaceable(lock) &&
           (evidence->acquisitions - evidence->reads) * WRITES_ONE_IN <= evidence->acquisitions &&
           strcmp(lock_algorithm(lock), "bravo") != 0;
}

static const char *short_holds_advice(struct detection *detection, const struct lock *lock,
                                      const struct evidence *evidence)
{
    if (evidence->acquisitions < MANY_HOLDS)
        return "Holds are short and few, so the time went on waking the waiters. More threads "
               "were ready to run than there were processors: run fewer.";
    if (is_read_mostly(lock, evidence))
        return "Nearly all acquisitions are reads, and each still writes the lock's cache line. "
               "Try --rwlock bravo (LOCKSCOPE_RWLOCK=bravo), whose readers share none.";
    return phrase(detection,
                  "Holds are short but many: take the lock less often, or split it by thread or by "
                  "key.%s",
                  compare_would_help(detection, lock)
                      ? " `lockscope compare` shows whether another algorithm helps."
                      : "");
}

static const char *rare_holds_advice(struct detection *detection, const struct lock *lock,
                                     const struct evidence *evidence)
{
    const struct holder *blamed = &evidence->blamed;
    return phrase(
        detection,
        "The holder that is most to blame is usually quick, but %s of its holds lasted %s "
        "on average. It was probably preempted: run no more busy threads than there are "
        "processors, or look for a rare slow path under the lock. %s",
        number(blamed->long_count).text, duration(blamed->long_ns / blamed->long_count).text,
        evidence->acquisitions < MANY_HOLDS ? "Its other holds are short."
                                            : short_holds_advice(detection, lock, evidence));
}

/* Whether the stack that waited longest is a condition wait, which was taking its mutex again. */
static bool is_mostly_relocks(const struct lock *lock)
{
    const struct model *model = lock->model;
    if (lock->type != TRACE_MUTEX || !(lock->flags & TRACE_CONDITION_MUTEX) ||
        !lock->waiting->waiter_count)
        return false;
    for (size_t i = 0; i < model->lock_count; i++) {
        const struct waiting *waiting = model->locks[i].waiting;
        bool is_condition = waiting && model->locks[i].type == TRACE_CONDITION;
        for (size_t w = 0; is_condition && w < waiting->waiter_count; w++)
            if (waiting->waiters[w].stack == lock->waiting->waiters[0].stack)
                return true;
    }
    return false;
}

const char *contention_advice(struct detection *detection, struct lock_group group,
                              const struct function_sum *blamed)
{
    const struct lock *lock = group.locks[0];
    struct evidence evidence = gather(group, blamed);
    if (lock->type == TRACE_BARRIER)
        return barrier_advice(detection, lock, &evidence);
    if (advice_by_type(lock->type))
        return advice_by_type(lock->type);
    if (lock->type == TRACE_SEMAPHORE && lock_is_held_kind(lock) && lock->futex_role != ROLE_LOCK &&
        lock->initial + (uint64_t)lock->initial_posts > 1)
        return "All of the semaphore's units were in use: give it more, or hold each for less "
               "time.";
    if (is_mostly_relocks(lock))
        return "Threads woke from a condition wait and found its mutex held. Signal after "
               "unlocking, "
               "so that they neither wait for the signaller nor preempt it, and move slow work out "
               "of "
               "the holder that is most to blame.";
    if (evidence.blamed.long_count && has_rare_long_holds(&evidence.blamed))
        return rare_holds_advice(detection, lock, &evidence);

    double hold_ns = evidence.mean_hold_ns;
    if (evidence.blamed.count &&
        (double)evidence.blamed.held_ns > hold_ns * (double)evidence.blamed.count)
        hold_ns = (double)evidence.blamed.held_ns / (double)evidence.blamed.count;
    if (hold_ns >= LONG_HOLD_NS)
        return "Holds are long: move slow work and I/O out of the critical section of the holder "
               "that is most to blame.";
    if (hold_ns > 0)
        return short_holds_advice(detection, lock, &evidence);
    return "How long it is held is not known. Start with the code that waited longest: take the "
           "lock less often there, or split it by thread or by key.";
}
