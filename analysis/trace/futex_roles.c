/* Whether a futex is a lock or an idle wait: by the names of the frames that wait for it, and where
 * those do not tell, by how it was used. */
#include "analysis/trace/futex_roles.h"

#include <string.h>

#include "analysis/symbols/names.h"
#include "analysis/symbols/wait_frames.h"

enum {
    LEAST_RELEASES = 3,
    MOST_WAITS_PER_RELEASE = 64,
    CONTENDED_MUTEX = 2, /* the value on which the usual futex mutex waits */
    FLAG_FRAMES = 8,
};

/* What the waits for one word add up to. */
struct usage {
    uint64_t served, signal_ns, lock_ns, unknown_ns;
    uint32_t threads[3]; /* the first that waited */
    bool on_semaphore, on_flag;
};

struct judgement {
    struct reader *reader;
    unsigned char *kinds; /* by stack index: 1 + its enum wait_kind, or 0 before it is known */
    bool *is_lock_wait;   /* by stack index */
    struct usage *usages; /* by lock index */
};

static enum wait_kind kind_of(struct judgement *judgement, const struct stack *stack)
{
    unsigned char *kind = &judgement->kinds[stack->index];
    enum trace_mode mode = TRACE_EXCLUSIVE;
    if (!*kind)
        *kind = (unsigned char)(1 + wait_kind_from_frames(stack, &mode));
    judgement->is_lock_wait[stack->index] = wait_kinds[*kind - 1].owned;
    return (enum wait_kind)(*kind - 1);
}

/* libstdc++ has these wait on a counter that stands for the flag. */
static bool waits_for_atomic_flag(const struct stack *stack)
{
    size_t count = 0;
    const struct frame *frames = stack_frames(stack, &count);
    for (size_t i = 0; i < count && i < FLAG_FRAMES; i++)
        if (frames[i].function && (strstr(frames[i].function, "atomic_flag::wait") ||
                                   strstr(frames[i].function, "atomic<bool>::wait")))
            return true;
    return false;
}

static void add_thread(struct usage *usage, uint32_t serial)
{
    size_t i = 0;
    while (i < COUNT_OF(usage->threads) && usage->threads[i] && usage->threads[i] != serial)
        i++;
    if (i < COUNT_OF(usage->threads))
        usage->threads[i] = serial;
}

static void add_wait(struct judgement *judgement, const struct lock *lock,
                     const struct stack *stack, uint64_t wait_ns)
{
    struct usage *usage = &judgement->usages[lock->index];
    enum wait_kind kind = kind_of(judgement, stack);
    bool unknown = kind == WAIT_FUTEX || kind == WAIT_SEMAPHORE;
    uint64_t *sum = unknown ? &usage->unknown_ns : &usage->signal_ns;
    add_to(wait_kinds[kind].owned ? &usage->lock_ns : sum, wait_ns + 1);
    usage->on_semaphore |= kind == WAIT_SEMAPHORE;
    usage->on_flag = usage->on_flag || (kind == WAIT_FUTEX && waits_for_atomic_flag(stack));
    /* libstdc++ waits for a future as if other processes could set it. */
    if (kind == WAIT_FUTURE)
        judgement->reader->model->sites[lock->site->index].traits &=
            ~(unsigned)TRACE_PROCESS_SHARED;
}

static bool may_be_lock(const struct lock *lock)
{
    return lock->type == TRACE_FUTEX ||
           (lock->type == TRACE_SEMAPHORE && lock->site->traits & TRACE_PROCESS_SHARED &&
            lock->model->version > 1 && lock_is_idle_kind(lock));
}

/* The lock of a record of waits that are in their thread's idle time; else NULL. */
static const struct lock *lock_of_idle_waits(struct reader *reader,
                                             const struct trace_waiter *record)
{
    size_t queue = image_find(&reader->image, record->entry.queue, TRACE_QUEUE);
    bool known = record->entry.thread && queue != NOWHERE && reader->gatherings[queue];
    return known ? reader->gatherings[queue]->lock : NULL;
}

static void measure_usage(struct judgement *judgement)
{
    struct reader *reader = judgement->reader;
    for (size_t i = 0; i < reader->image.lists[TRACE_WAITER].count; i++) {
        const struct trace_waiter *record = image_record(&reader->image, TRACE_WAITER, i);
        const struct lock *lock = lock_of_idle_waits(reader, record);
        if (!lock || !may_be_lock(lock))
            continue;
        struct usage *usage = &judgement->usages[lock->index];
        add_wait(judgement, lock, stack_at(reader, record->entry.stack), capped(record->wait_ns));
        add_to(&usage->served, excess(record->count, record->gave_up));
        add_thread(usage, record->entry.thread);
    }
    for (size_t i = 0; i < reader->model->thread_count; i++) {
        const struct wait *wait = reader->model->threads[i].wait;
        if (wait && wait->lock && may_be_lock(wait->lock))
            add_wait(judgement, wait->lock, wait->stack, wait->wait_ns);
    }
}

/* A lock's waiters all expect one value, and each that gets it later wakes the word itself. Two
 * threads that take turns do the latter too, but expect different values. */
static bool is_used_as_lock(const struct gathering *gathering, const struct usage *usage)
{
    const struct lock *lock = gathering->lock;
    if (lock->type != TRACE_FUTEX || !RECORD_HAS(gathering->queue, retries))
        return false;
    uint64_t releases = gathering->queue->releases;
    bool one_value = !(lock->flags & TRACE_MANY_VALUES);
    uint64_t least = one_value && lock->initial == CONTENDED_MUTEX ? 1 : LEAST_RELEASES;
    uint64_t wakes = 0;
    for (size_t i = 0; i < gathering->waker_count; i++)
        add_to(&wakes, gathering->wakers[i].count);
    bool most_waiters_release =
        releases >= usage->served / MOST_WAITS_PER_RELEASE &&
        3 * releases >= 2 * excess(usage->served, gathering->queue->retries);
    bool most_wakes_are_releases = 3 * releases >= 2 * wakes;
    return (one_value || (usage->on_flag && usage->threads[2])) && releases >= least &&
           (most_waiters_release || most_wakes_are_releases);
}

/* Abseil, TBB and parking_lot put a thread to sleep on a word of its own, which it never wakes. */
static bool is_parking_word(const struct gathering *gathering, const struct usage *usage)
{
    return gathering->lock->type == TRACE_FUTEX && usage->lock_ns && usage->served &&
           RECORD_HAS(gathering->queue, retries) && gathering->queue->releases == 0 &&
           !gathering->lock->site->module;
}

static void give_role(struct gathering *gathering, const struct usage *usage, bool parked)
{
    struct lock *lock = gathering->lock;
    uint64_t lock_ns = parked ? 0 : usage->lock_ns;
    if (lock_ns > usage->signal_ns + usage->unknown_ns) {
        lock->futex_role = ROLE_LOCK;
    } else if (usage->unknown_ns > usage->signal_ns && is_used_as_lock(gathering, usage)) {
        lock->futex_role = ROLE_LOCK;
        lock->role_guessed = true;
    } else if (lock->type == TRACE_FUTEX &&
               (usage->signal_ns > usage->unknown_ns || usage->on_semaphore)) {
        lock->futex_role = ROLE_SIGNAL;
    }
    if (lock->type == TRACE_FUTEX && lock->futex_role != ROLE_LOCK)
        gathering->waiting.holder_count = 0; /* its wakes were no releases */
}

static void count_misfiled(struct reader *reader)
{
    for (size_t i = 0; i < reader->image.lists[TRACE_WAITER].count; i++) {
        const struct trace_waiter *record = image_record(&reader->image, TRACE_WAITER, i);
        const struct lock *lock = lock_of_idle_waits(reader, record);
        const struct thread *thread =
            lock ? model_thread(reader->model, record->entry.thread) : NULL;
        if (thread &&
            lock_awaited_at(reader, lock, stack_at(reader, record->entry.stack))->futex_role ==
                ROLE_LOCK)
            add_to(&reader->idle_at_locks_ns[thread->index], record->wait_ns);
    }
}

void judge_futexes(struct reader *reader)
{
    const struct model *model = reader->model;
    struct arena *scratch = &reader->scratch;
    reader->idle_at_locks_ns = arena_allocate(scratch, model->thread_count, sizeof(uint64_t));
    struct judgement judgement = {
        .reader = reader,
        .kinds = arena_allocate(scratch, model->stack_count, sizeof *judgement.kinds),
        .is_lock_wait = arena_allocate(scratch, model->stack_count, sizeof(bool)),
        .usages = arena_allocate(scratch, model->lock_count, sizeof *judgement.usages),
    };
    bool *parked = arena_allocate(scratch, model->lock_count, sizeof *parked);
    measure_usage(&judgement);
    for (size_t i = 0; i < model->lock_count; i++) {
        struct gathering *gathering = reader->gathering_of[i];
        if (!gathering || !may_be_lock(gathering->lock))
            continue;
        parked[i] = is_parking_word(gathering, &judgement.usages[i]);
        give_role(gathering, &judgement.usages[i], parked[i]);
    }
    regroup_parked_waits(reader, parked, judgement.is_lock_wait);
    count_misfiled(reader);
}
