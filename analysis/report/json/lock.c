#include "analysis/report/json/lock.h"

#include <stdlib.h>

#include "analysis/base/memory.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/json/json.h"
#include "analysis/symbols/frame_labels.h"
#include "analysis/symbols/function_sums.h"
#include "analysis/symbols/names.h"

/* What a report of the top locks must list so that each id in it resolves. One per process. */
struct listed {
    bool *locks, *sites;
};

static void emit_waiters(struct json_writer *json, const struct lock *lock)
{
    bool idle = lock_is_idle_kind(lock);
    emit_array(json, "waiters");
    for (size_t i = 0; lock->waiting && i < lock->waiting->waiter_count; i++) {
        const struct waiter *waiter = &lock->waiting->waiters[i];
        emit_object(json, NULL);
        emit_stack(json, "stack", waiter->stack);
        emit_string(json, "mode", mode_name(waiter->mode));
        emit_number(json, "count", waiter->count);
        emit_number(json, "gave_up", waiter->gave_up);
        emit_number(json, "wait_ns", idle ? 0 : waiter->wait_ns);
        emit_number(json, "max_wait_ns", idle ? 0 : waiter->max_wait_ns);
        emit_number(json, "idle_ns", idle ? waiter->wait_ns : 0);
        emit_object_end(json);
    }
    emit_array_end(json);
}

static void emit_holders(struct json_writer *json, const struct lock *lock)
{
    bool blamed = lock->waiting && !lock_is_idle_kind(lock);
    emit_array(json, "holders");
    for (size_t i = 0; blamed && i < lock->waiting->holder_count; i++) {
        const struct holder *holder = &lock->waiting->holders[i];
        emit_object(json, NULL);
        emit_stack(json, "stack", holder->stack);
        emit_string(json, "mode", mode_name(holder->mode));
        emit_number(json, "count", holder->count);
        emit_number(json, "blame_ns", holder->blame_ns);
        emit_number_or_null(json, "thread", holder->thread);
        emit_object_end(json);
    }
    emit_array_end(json);
}

static void emit_wakers(struct json_writer *json, const struct lock *lock)
{
    emit_array(json, "wakers");
    for (size_t i = 0; lock_waker(lock, i); i++) {
        const struct waker *waker = lock_waker(lock, i);
        emit_object(json, NULL);
        emit_stack(json, "stack", waker->stack);
        emit_number(json, "process", waker->stack->model->number);
        emit_number_or_null(json, "thread", waker->thread);
        emit_number(json, "count", waker->count);
        emit_number(json, "woken", waker->woken);
        emit_number(json, "futile", waker->futile);
        emit_number(json, "wait_ns", waker->wait_ns);
        emit_object_end(json);
    }
    emit_array_end(json);
}

static void emit_counts(struct json_writer *json, const struct mode_figures *figures)
{
    emit_number(json, "acquisitions", figures->acquisitions);
    emit_number(json, "contended", figures->contended);
    emit_number(json, "failed_tries", figures->failed_tries);
    emit_number(json, "wait_ns", figures->wait_ns);
    emit_number(json, "max_wait_ns", figures->max_wait_ns);
}

static void emit_percentiles(struct json_writer *json, const struct mode_figures *figures)
{
    emit_number(json, "p50_wait_ns", wait_percentile(figures, 0.5));
    emit_number(json, "p99_wait_ns", wait_percentile(figures, 0.99));
}

static void emit_modes(struct json_writer *json, const struct lock *lock)
{
    const struct mode_figures never_waited[TRACE_MODES] = {
        [TRACE_EXCLUSIVE].acquisitions = lock->acquisitions - lock->read_acquisitions,
        [TRACE_READ].acquisitions = lock->read_acquisitions};
    const struct mode_figures *modes = lock->waiting ? lock->waiting->modes : never_waited;
    emit_object(json, "modes");
    for (enum trace_mode mode = 0; mode < TRACE_MODES; mode++) {
        emit_object(json, mode_name(mode));
        emit_counts(json, &modes[mode]);
        emit_percentiles(json, &modes[mode]);
        emit_object_end(json);
    }
    emit_object_end(json);
}

static void emit_contention(struct json_writer *json, const struct lock *lock, size_t count)
{
    uint64_t histogram[TRACE_BUCKETS];
    struct mode_figures figures = lock_figures(lock, histogram);
    emit_percentiles(json, &figures);
    emit_ratio_or_null(json, "fairness", lock_fairness(lock));
    emit_ratio_or_null(json, "serial_share", count == 1 ? lock_serial_share(lock) : 0);
}

/* `lock` is the sum of `count` locks. */
static void emit_figures(struct json_writer *json, const struct lock *lock, size_t count)
{
    static const char *const roles[] = {[ROLE_UNKNOWN] = "unknown",
                                        [ROLE_LOCK] = "lock",
                                        [ROLE_SIGNAL] = "signal",
                                        [ROLE_OTHER] = "other"};
    bool idle = lock_is_idle_kind(lock);
    emit_counts(json, &(struct mode_figures){.acquisitions = lock->acquisitions,
                                             .contended = idle ? 0 : lock->contended,
                                             .failed_tries = lock_failed_tries(lock),
                                             .wait_ns = idle ? 0 : lock->wait_ns,
                                             .max_wait_ns = idle ? 0 : lock->max_wait_ns});
    emit_number(json, "max_overtaken", lock->max_overtaken);
    emit_number_or_null(json, "mean_hold_ns", lock->mean_hold_ns);
    emit_bool(json, "sampled", lock->sampled);
    if (lock->has_critical_ns)
        emit_number(json, "critical_ns", lock->critical_ns);
    else
        emit_null(json, "critical_ns");
    emit_bool(json, "idle", idle);
    emit_string(json, "role", roles[lock_role(lock)]);
    if (idle) {
        emit_number(json, "idle_waits", lock->contended);
        emit_number(json, "idle_ns", lock->wait_ns);
        emit_number(json, "max_idle_ns", lock->max_wait_ns);
    } else if (lock->contended) {
        emit_contention(json, lock, count);
    }
    if (lock->type == TRACE_RWLOCK)
        emit_modes(json, lock);
}

static void emit_lock(struct json_writer *json, const struct recording *recording,
                      const struct lock *lock, size_t group)
{
    emit_object(json, NULL);
    emit_number(json, "id", lock_id(recording, lock));
    emit_string(json, "name", lock_name(lock));
    emit_string(json, "symbol", lock_symbol_name(lock));
    emit_number_or_null(json, "group", group == NO_GROUP ? 0 : group + 1);
    emit_string(json, "type", type_name(lock->type));
    emit_string(json, "algorithm", lock_algorithm(lock));
    if (lock_native_reason(lock))
        emit_string(json, "native_reason", lock_native_reason(lock));
    emit_number(json, "process", lock->model->number);
    emit_number(json, "site", site_id(recording, lock->model, lock->site));
    emit_number(json, "merged", lock->merged);
    emit_figures(json, lock, 1);
    emit_waiters(json, lock);
    emit_holders(json, lock);
    if (lock_waker(lock, 0))
        emit_wakers(json, lock);
    emit_object_end(json);
}

static void emit_sites(struct json_writer *json, const struct recording *recording,
                       const struct model *model, const bool *wanted)
{
    for (size_t i = 0; i < model->site_count; i++) {
        if (!wanted[i])
            continue;
        emit_object(json, NULL);
        emit_number(json, "id", site_id(recording, model, &model->sites[i]));
        emit_string(json, "name", site_name(&model->sites[i]));
        emit_stack(json, "stack", model->sites[i].stack);
        emit_object_end(json);
    }
}

static void list_lock(struct listed *listed, const struct lock *lock)
{
    if (lock)
        listed[lock->model->number].locks[lock->index] = true;
}

static struct listed *listed_for_findings(const struct report *report)
{
    const struct recording *recording = report->recording;
    struct listed *listed = allocate(recording->count, sizeof *listed);
    for (size_t m = 0; m < recording->count; m++) {
        listed[m].locks = allocate(recording->models[m]->lock_count, sizeof(bool));
        listed[m].sites = allocate(recording->models[m]->site_count, sizeof(bool));
    }
    for (size_t f = 0; f < report->findings->count; f++) {
        const struct finding *finding = &report->findings->items[f];
        for (size_t i = 0; i < finding->lock_count; i++)
            list_lock(listed, finding->locks[i]);
        for (size_t i = 0; i < finding->step_count; i++) {
            list_lock(listed, finding->steps[i].holds.lock);
            list_lock(listed, finding->steps[i].wants.lock);
        }
    }
    return listed;
}

void emit_locks_and_sites(struct json_writer *json, const struct report *report,
                          const struct grouping *grouping)
{
    const struct recording *recording = report->recording;
    struct listed *listed = listed_for_findings(report);
    struct ranking ranking = rank_locks(recording);
    emit_array(json, "locks");
    for (size_t i = 0; i < ranking.count; i++) {
        const struct lock *lock = ranking.items[i].lock;
        struct listed *wanted = &listed[lock->model->number];
        bool is_top = !lock_is_incidental(lock) && (report->top == 0 || i < report->top);
        if (is_top || wanted->locks[lock->index]) {
            emit_lock(json, recording, lock, group_index(grouping, lock));
            wanted->sites[lock->site->index] = true;
        }
    }
    emit_array_end(json);
    free(ranking.items);

    emit_array(json, "sites");
    for (size_t m = 0; m < recording->count; m++) {
        emit_sites(json, recording, recording->models[m], listed[m].sites);
        free(listed[m].locks);
        free(listed[m].sites);
    }
    emit_array_end(json);
    free(listed);
}

static void emit_sums(struct json_writer *json, const char *key, const char *figure,
                      struct function_sums sums)
{
    emit_array(json, key);
    for (size_t i = 0; i < sums.count; i++) {
        const struct frame *client = stack_client(sums.items[i].stack);
        char *function = client ? frame_function(client) : NULL;
        emit_object(json, NULL);
        emit_string(json, "function", function);
        emit_number(json, figure, sums.items[i].ns);
        emit_ratio_or_null(json, "share", (double)sums.items[i].ns / (double)sums.total_ns);
        emit_number(json, "stacks", sums.items[i].stack_count);
        emit_object_end(json);
        free(function);
    }
    emit_array_end(json);
    free(sums.items);
}

void emit_groups(struct json_writer *json, const struct report *report,
                 const struct grouping *grouping)
{
    emit_array(json, "groups");
    for (size_t g = 0; g < top_of(report, grouping->count); g++) {
        const struct ranked_group *group = &grouping->items[g];
        emit_object(json, NULL);
        emit_number(json, "id", g + 1);
        emit_string(json, "name", group->name);
        emit_string(json, "type", type_name(group->sum.type));
        emit_number(json, "count", group->locks);
        emit_figures(json, &group->sum, group->count);
        if (lock_contended_ns(&group->sum)) {
            struct function_sums holders = sum_holders(group->members, group->count);
            emit_number(json, "unattributed_ns", holders.unattributed_ns);
            emit_sums(json, "holders", "blame_ns", holders);
            emit_sums(json, "waiters", "wait_ns", sum_waiters(group->members, group->count));
        }
        emit_object_end(json);
    }
    emit_array_end(json);
}
