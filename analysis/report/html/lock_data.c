/* The page's locks and their groups. A lock is a row, since there may be a great many. */
#include <sys/param.h>

#include "analysis/report/figures.h"
#include "analysis/report/html/page.h"
#include "analysis/report/labels.h"
#include "analysis/symbols/function_sums.h"
#include "analysis/symbols/names.h"

enum { LOCKS_SHOWN = 250000 };

static void emit_mode(struct json_writer *json, const struct mode_figures *figures)
{
    emit_object(json, NULL);
    emit_number(json, "acquisitions", figures->acquisitions);
    emit_number(json, "contended", figures->contended);
    emit_number(json, "tries", figures->failed_tries);
    emit_number(json, "wait", figures->wait_ns);
    emit_number(json, "p50", wait_percentile(figures, 0.5));
    emit_number(json, "p99", wait_percentile(figures, 0.99));
    emit_number(json, "max", figures->max_wait_ns);
    emit_object(json, "buckets");
    for (size_t bucket = 0; figures->histogram && bucket < TRACE_BUCKETS; bucket++) {
        if (figures->histogram[bucket]) {
            char key[sizeof "255"];
            snprintf(key, sizeof key, "%zu", bucket);
            emit_number(json, key, figures->histogram[bucket]);
        }
    }
    emit_object_end(json);
    emit_object_end(json);
}

static void emit_sums(struct page *page, const char *key, struct function_sums sums)
{
    struct json_writer *json = page->json;
    emit_object(json, key);
    emit_number(json, "total", sums.total_ns);
    emit_number(json, "rest", sums.unattributed_ns);
    emit_array(json, "sums");
    for (size_t i = 0; i < sums.count; i++) {
        const struct function_sum *sum = &sums.items[i];
        emit_object(json, NULL);
        emit_stack_number(page, "stack", sum->stack);
        emit_number(json, "stacks", sum->stack_count);
        emit_number(json, "ns", sum->ns);
        emit_number(json, "count", sum->count);
        if (sum->lock->type == TRACE_BARRIER && sum->thread)
            emit_owned(json, "thread", thread_label(sum->lock->model, sum->thread));
        emit_object_end(json);
    }
    emit_array_end(json);
    emit_object_end(json);
    free(sums.items);
}

void emit_page_blame(struct page *page, const struct lock *const *locks, size_t count)
{
    emit_object(page->json, "blame");
    emit_bool(page->json, "sampled", locks[0]->sampled);
    if (lock_is_idle_kind(locks[0]) || locks[0]->remote_waker_count)
        emit_sums(page, "wakers", sum_wakers(locks, count));
    if (!lock_is_idle_kind(locks[0]))
        emit_sums(page, "holders", sum_holders(locks, count));
    emit_sums(page, "waiters", sum_waiters(locks, count));
    emit_object_end(page->json);
}

static void emit_flame_stack(struct page *page, const struct stack *stack, uint64_t ns)
{
    emit_array(page->json, NULL);
    emit_stack_number(page, NULL, stack);
    emit_number(page->json, NULL, ns);
    emit_array_end(page->json);
}

static void emit_flame_stacks(struct page *page, const struct waiting *waiting)
{
    emit_array(page->json, "waiters");
    for (size_t i = 0; i < waiting->waiter_count; i++)
        emit_flame_stack(page, waiting->waiters[i].stack, waiting->waiters[i].wait_ns);
    emit_array_end(page->json);
    emit_array(page->json, "holders");
    for (size_t i = 0; i < waiting->holder_count; i++)
        emit_flame_stack(page, waiting->holders[i].stack, waiting->holders[i].blame_ns);
    emit_array_end(page->json);
}

/* The first mode is the sum, and only an rwlock has more. */
static void emit_waiting(struct page *page, const struct ranked_group *group)
{
    const struct lock *lock = &group->sum;
    uint64_t histogram[TRACE_BUCKETS];
    struct mode_figures sum = lock_figures(lock, histogram);
    emit_object(page->json, NULL);
    emit_array(page->json, "modes");
    emit_mode(page->json, &sum);
    for (size_t mode = 0; lock->type == TRACE_RWLOCK && mode < TRACE_MODES; mode++)
        emit_mode(page->json, &lock->waiting->modes[mode]);
    emit_array_end(page->json);
    emit_number(page->json, "overtaken", lock->max_overtaken);
    emit_number(page->json, "critical", lock->critical_ns);
    emit_bool(page->json, "unsure", lock_role(lock) == ROLE_UNKNOWN);
    emit_ratio_or_null(page->json, "fairness", lock_fairness(lock));
    emit_ratio_or_null(page->json, "serial", group->count == 1 ? lock_serial_share(lock) : 0);
    emit_page_blame(page, group->members, group->count);
    if (!lock_is_idle_kind(lock))
        emit_flame_stacks(page, lock->waiting);
    emit_object_end(page->json);
}

static void emit_row(struct page *page, const struct ranked_group *group)
{
    struct json_writer *json = page->json;
    const struct lock *lock = &group->sum;
    emit_array(json, NULL);
    emit_number(json, NULL, lock_id(page->report->recording, lock));
    emit_number(json, NULL, group_index(&page->grouping, lock));
    emit_string(json, NULL, group->name);
    emit_string(json, NULL, group->count > 1 ? NULL : lock_hint(lock));
    emit_string(json, NULL, type_name(lock->type));
    emit_string(json, NULL, lock_algorithm(lock));
    emit_string(json, NULL, lock_native_reason(lock));
    emit_number(json, NULL, lock->model->number);
    emit_stack_number(page, NULL, lock->site->stack);
    emit_number(json, NULL, group->locks);
    emit_number(json, NULL, lock_is_idle_kind(lock));
    emit_number(json, NULL, lock->acquisitions);
    emit_number(json, NULL, lock->mean_hold_ns);
    if (lock->waiting)
        emit_waiting(page, group);
    emit_array_end(json);
}

/* A group of one lock has no row of its own. */
void emit_page_locks(struct page *page)
{
    const struct report *report = page->report;
    struct ranking ranking = rank_locks(report->recording);
    size_t most = report->top ? report->top : LOCKS_SHOWN, count = 0;
    bool *has_rows = allocate(page->grouping.count, sizeof *has_rows);
    emit_array(page->json, "locks");
    for (size_t i = 0; i < ranking.count; i++) {
        const struct lock *lock = ranking.items[i].lock;
        if (lock_is_incidental(lock) || !lock_has_figures(lock) || count++ >= most)
            continue;
        has_rows[group_index(&page->grouping, lock)] = true;
        emit_row(page,
                 &(struct ranked_group){lock_name(lock), &lock, 1, 1, MAX(lock->merged, 1), *lock});
    }
    emit_array_end(page->json);
    emit_number(page->json, "omittedLocks", count - MIN(count, most));
    emit_array(page->json, "groups");
    for (size_t g = 0; g < page->grouping.count; g++)
        if (has_rows[g] && page->grouping.items[g].count > 1)
            emit_row(page, &page->grouping.items[g]);
    emit_array_end(page->json);
    free(has_rows);
    free(ranking.items);
}
