/* Groups of like locks, and how much waiting makes a finding. */
#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/detect/contention/contention.h"
#include "analysis/symbols/names.h"

enum { LEAST_WAIT_NS = 10000000, RUN_ONE_IN = 20, THREAD_TIME_ONE_IN = 100 };

double busy_ns(const struct model *model)
{
    double busy = 0;
    for (size_t i = 0; i < model->thread_count; i++) {
        const struct thread *thread = &model->threads[i];
        /* One impossible lifetime must not make all waiting look negligible. */
        bool possible =
            !thread->members || thread->lived_ns / thread->members <= model->duration_ns;
        if (possible && thread->lived_ns > thread->idle_ns)
            busy += (double)(thread->lived_ns - thread->idle_ns);
    }
    return busy;
}

bool is_notable(const struct model *model, uint64_t lost_ns)
{
    return lost_ns >= LEAST_WAIT_NS && lost_ns >= model->duration_ns / RUN_ONE_IN &&
           (double)lost_ns >= busy_ns(model) / THREAD_TIME_ONE_IN;
}

static int by_group(const struct lock *a, const struct lock *b)
{
    if (a->type != b->type)
        return COMPARE(a->type, b->type);
    if (a->sampled != b->sampled)
        return COMPARE(a->sampled, b->sampled);
    return strcmp(lock_group_name(a), lock_group_name(b));
}

static int by_group_and_waiting(const void *left, const void *right)
{
    const struct lock *a = *(const struct lock *const *)left;
    const struct lock *b = *(const struct lock *const *)right;
    int order = by_group(a, b);
    if (order)
        return order;
    return a->wait_ns != b->wait_ns ? COMPARE(b->wait_ns, a->wait_ns) : COMPARE(a->index, b->index);
}

void for_each_lock_group(struct detection *detection, bool (*select)(const struct lock *lock),
                         void (*visit)(struct detection *detection, struct lock_group group))
{
    const struct model *model = detection->model;
    const struct lock **locks = NULL;
    size_t count = 0;
    for (size_t i = 0; i < model->lock_count; i++)
        if (select(&model->locks[i]))
            APPEND(locks, count) = &model->locks[i];
    sort(locks, count, sizeof(struct lock *), by_group_and_waiting);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && by_group(locks[first], locks[end]) == 0)
            end++;
        visit(detection, (struct lock_group){locks + first, end - first});
    }
    free(locks);
}

const char *group_phrase(struct detection *detection, struct lock_group group)
{
    const struct lock *lock = group.locks[0];
    if (group.count == 1)
        return lock_name(lock);
    const char *noun = lock->type == TRACE_CONDITION ? "condition" : "lock";
    return phrase(detection, "%s (%s)", lock_group_name(lock), counted(group.count, noun).text);
}

/* A futex's site is whichever call first slept or woke, in its library's code. That differs from
 * run to run and not from lock to lock, so the function that is most to blame stands in for it. */
struct identity identity_of_group(struct lock_group group)
{
    const struct lock *lock = group.locks[0];
    if (lock->type != TRACE_FUTEX || lock->site->module || lock->sampled)
        return identity_of_variable(lock);
    struct function_sums holders = sum_holders(group.locks, group.count);
    const struct frame *frame =
        stack_client(holders.count ? holders.items[0].stack : lock->site->stack);
    free(holders.items);
    uint64_t key = frame ? hash_text(HASH_START, frame->function) : 0;
    if (frame && !frame->function)
        key = hash_number(hash_text(key, frame->module ? path_base(frame->module) : NULL),
                          frame->offset);
    return identity_with_number(identity_with_number((struct identity){0}, TRACE_FUTEX), key);
}
