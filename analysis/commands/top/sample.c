/* A trace holds running totals. The difference between two readings is what is happening now. */
#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/commands/top/top.h"
#include "analysis/report/figures.h"
#include "analysis/trace/read.h"

/* The totals of a lock, or the time alone of one of its holders or waiters. */
struct reading {
    uint64_t key;
    uint64_t acquisitions, contended, ns;
};

enum role { HOLDER = 1, WAITER };

static uint64_t process_key(const struct model *model)
{
    return hash_number(model->started_realtime_ns, model->pid);
}

uint64_t stack_key(const struct stack *stack)
{
    uint64_t key = process_key(stack->model);
    for (size_t i = 0; i < stack->depth; i++) {
        const struct address *address = &stack->addresses[i];
        key = hash_number(key, address->offset + (address->module ? address->module->bias : 0));
    }
    return key;
}

static int by_key(const void *left, const void *right)
{
    return COMPARE(((const struct reading *)left)->key, ((const struct reading *)right)->key);
}

static uint64_t growth(uint64_t before, uint64_t after)
{
    return after > before ? after - before : 0;
}

/* Keeps the reading for the next sample, and returns how it grew since the earlier one. */
static struct reading note(struct sample *sample, const struct sample *earlier, struct reading now)
{
    APPEND(sample->readings, sample->reading_count) = now;
    const struct reading *then = NULL;
    if (!sample->whole_run && earlier->reading_count)
        then = bsearch(&now, earlier->readings, earlier->reading_count, sizeof now, by_key);
    if (!then)
        return now;
    return (struct reading){now.key, growth(then->acquisitions, now.acquisitions),
                            growth(then->contended, now.contended), growth(then->ns, now.ns)};
}

static uint64_t part_key(const struct activity *activity, enum role role, const struct stack *stack,
                         uint64_t detail)
{
    return hash_number(hash_number(hash_number(activity->key, role), stack_key(stack)), detail);
}

static void note_parts(struct sample *sample, const struct sample *earlier,
                       struct activity *activity)
{
    const struct waiting *waiting = activity->lock->waiting;
    for (size_t i = 0; i < waiting->holder_count; i++) {
        const struct holder *holder = &waiting->holders[i];
        uint64_t key = part_key(activity, HOLDER, holder->stack,
                                (uint64_t)holder->thread * TRACE_MODES + holder->mode);
        uint64_t ns = note(sample, earlier, (struct reading){key, .ns = holder->blame_ns}).ns;
        if (ns > activity->holder_ns) {
            activity->holder = holder;
            activity->holder_ns = ns;
        }
    }
    for (size_t i = 0; i < waiting->waiter_count; i++) {
        const struct waiter *waiter = &waiting->waiters[i];
        uint64_t key = part_key(activity, WAITER, waiter->stack, waiter->mode);
        uint64_t ns = note(sample, earlier, (struct reading){key, .ns = waiter->wait_ns}).ns;
        if (ns > activity->waiter_ns) {
            activity->waiter = waiter;
            activity->waiter_ns = ns;
        }
    }
}

struct presence {
    const struct thread *owner;
    uint32_t owners, blocked;
};

/* By lock; to free. */
static struct presence *presences(const struct model *model)
{
    struct presence *at = allocate(model->lock_count, sizeof *at);
    for (size_t t = 0; t < model->thread_count; t++) {
        const struct thread *thread = &model->threads[t];
        for (size_t i = 0; i < thread->hold_count; i++) {
            struct presence *presence = &at[thread->holds[i].lock->index];
            presence->owners += presence->owner != thread;
            presence->owner = thread;
        }
        if (thread->wait && thread->wait->lock)
            at[thread->wait->lock->index].blocked++;
    }
    return at;
}

/* Locks that follow one another at one address cannot be told apart, so the dead ones are left
 * out while the process runs. Their figures come back when they are folded into their site's. */
static void add_model(struct sample *sample, const struct sample *earlier,
                      const struct model *model)
{
    struct presence *at = presences(model);
    for (size_t i = 0; i < model->lock_count; i++) {
        const struct lock *lock = &model->locks[i];
        if (lock_is_idle_kind(lock) || (lock->dead && !lock->merged && sample->running))
            continue;
        uint64_t key = hash_number(lock->merged ? stack_key(lock->site->stack) : process_key(model),
                                   lock->merged ? lock->type : lock->address);
        struct reading grown =
            note(sample, earlier,
                 (struct reading){key, lock->acquisitions, lock->contended, lock->wait_ns});
        struct activity activity = {lock,
                                    key,
                                    grown.acquisitions,
                                    grown.contended,
                                    grown.ns,
                                    .owner = at[i].owner,
                                    .owners = at[i].owners,
                                    .blocked = at[i].blocked};
        if (lock->waiting)
            note_parts(sample, earlier, &activity);
        if (activity.acquisitions || activity.wait_ns || activity.owners || activity.blocked)
            APPEND(sample->activities, sample->count) = activity;
    }
    free(at);
}

bool sample_take(struct sample *sample, const struct target *target, struct inspector *inspector,
                 const struct analysis_settings *settings, char **error)
{
    struct sample next = {.taken_ns = monotonic_ns()};
    struct recording *recording = &next.analysis.recording;
    struct read_options reading = settings->read;
    reading.progress = NULL;
    if (!reading.sysroot)
        reading.sysroot = target->root;
    const char *const *paths = (const char *const *)target->paths;
    look_at_writers(inspector, paths, target->count);
    if (!recording_read_with_look(recording, paths, target->count, &reading, inspector, error))
        return false;
    struct detect_options hangs = {.hangs_only = true,
                                   .stall_ns = settings->detect.stall_ns,
                                   .suppressions = settings->detect.suppressions};
    detect(recording, &hangs, &next.analysis.findings);

    for (size_t m = 0; m < recording->count; m++)
        next.running |=
            recording->models[m]->state == PROCESS_RUNNING && !recording->models[m]->untraced;
    next.whole_run = !next.running || !sample->taken_ns;
    next.period_ns =
        MAX(next.whole_run ? recording_duration(recording) : next.taken_ns - sample->taken_ns, 1);
    for (size_t m = 0; m < recording->count; m++)
        add_model(&next, sample, recording->models[m]);
    sort(next.readings, next.reading_count, sizeof *next.readings, by_key);
    sample_free(sample);
    *sample = next;
    return true;
}

static int by_acquisitions(const void *left, const void *right)
{
    const struct activity *a = left, *b = right;
    if (a->acquisitions != b->acquisitions)
        return COMPARE(b->acquisitions, a->acquisitions);
    return COMPARE(a->key, b->key);
}

static int by_waiting(const void *left, const void *right)
{
    const struct activity *a = left, *b = right;
    return a->wait_ns != b->wait_ns ? COMPARE(b->wait_ns, a->wait_ns) : by_acquisitions(a, b);
}

void sample_sort(struct sample *sample, enum lock_order order)
{
    sort(sample->activities, sample->count, sizeof *sample->activities,
         order == BY_WAITING ? by_waiting : by_acquisitions);
}

void sample_free(struct sample *sample)
{
    if (sample->taken_ns)
        analysis_free(&sample->analysis);
    free(sample->activities);
    free(sample->readings);
}
