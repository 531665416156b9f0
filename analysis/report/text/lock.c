/* The text report's tables of locks and of idle waits. */
#include <string.h>
#include <sys/param.h>

#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/symbols/names.h"

enum { MEMBERS_SHOWN = 10 };

struct columns {
    bool tries, critical, pids;
};

static void print_figures(struct terminal *terminal, struct columns columns,
                          const struct lock *lock, const struct mode_figures *figures,
                          bool is_total)
{
    begin_line(terminal, 0);
    show(terminal, STRONG, "%9s", lock_duration(lock, figures->wait_ns).text);
    if (columns.critical)
        show(terminal, STRONG, " %9s", is_total ? duration(lock->critical_ns).text : "");
    if (lock->sampled) {
        show(terminal, FAINT, " %-*s", columns.tries ? 61 : 48, "   estimated from samples");
        return;
    }
    if (lock->type == TRACE_FUTEX) /* only its waits are seen */
        show(terminal, PLAIN, " %11s %9s", "-", "-");
    else
        show(terminal, PLAIN, " %11s %9s", number(figures->acquisitions).text,
             contended_share(figures->contended, figures->acquisitions).text);
    if (columns.tries)
        show(terminal, PLAIN, " %12s", number(figures->failed_tries).text);
    show(terminal, PLAIN, " %8s %8s %8s", duration(wait_percentile(figures, 0.5)).text,
         duration(wait_percentile(figures, 0.99)).text, duration(figures->max_wait_ns).text);
}

static void print_totals(struct terminal *terminal, struct columns columns, const struct lock *lock)
{
    uint64_t histogram[TRACE_BUCKETS];
    struct mode_figures figures = lock_figures(lock, histogram);
    double fairness = lock_fairness(lock);
    print_figures(terminal, columns, lock, &figures, true);
    show(terminal, PLAIN, " %8s", duration(lock->mean_hold_ns).text);
    if (fairness > 0)
        show(terminal, PLAIN, " %5.2f", fairness);
    else
        show(terminal, PLAIN, " %5s", "-");
}

static void print_group_name(struct terminal *terminal, const struct ranked_group *group,
                             bool with_pid)
{
    const struct lock *lock = &group->sum;
    const char *type = type_name(lock->type), *hint = group->count > 1 ? NULL : lock_hint(lock);
    show(terminal, NAME, "  %s", group->name);
    if (strncmp(group->name, type, strlen(type)) != 0 || group->name[strlen(type)] != ' ')
        show(terminal, FAINT, " %s", type);
    if (hint)
        show(terminal, FAINT, " %s", hint);
    if (group->locks > 1)
        show(terminal, FAINT, " x%s", number(group->locks).text);
    if (lock_role(lock) == ROLE_UNKNOWN)
        show(terminal, DOUBTFUL, " (use unknown; counted as idle)");
    if (group->processes > 1)
        show(terminal, FAINT, " [%s processes]", number(group->processes).text);
    else if (with_pid)
        show(terminal, FAINT, " [pid %u]", lock->model->pid);
}

static void print_members(struct terminal *terminal, struct columns columns,
                          const struct ranked_group *group)
{
    size_t shown = MIN(group->count, MEMBERS_SHOWN);
    for (size_t i = 0; i < shown; i++) {
        const struct lock *lock = group->members[i];
        print_totals(terminal, columns, lock);
        if (strcmp(lock_name(lock), group->name) != 0)
            show(terminal, PLAIN, "    %s", lock_name(lock));
        else if (lock->merged)
            show(terminal, FAINT, "    %s of them, short-lived", number(lock->merged).text);
        else
            show(terminal, FAINT, "    one of them");
        if (group->processes > 1)
            show(terminal, FAINT, " [pid %u]", lock->model->pid);
    }
    if (shown < group->count) {
        begin_line(terminal, 2);
        show(terminal, FAINT, "... and %s of them (--format json)",
             number(group->count - shown).text);
    }
}

static void print_row(struct terminal *terminal, struct columns columns,
                      const struct ranked_group *group, bool verbose)
{
    const struct lock *lock = &group->sum;
    print_totals(terminal, columns, lock);
    print_group_name(terminal, group, columns.pids);
    bool has_modes = lock->type == TRACE_RWLOCK && lock->waiting && !lock->sampled;
    for (enum trace_mode mode = 0; has_modes && mode < TRACE_MODES; mode++) {
        print_figures(terminal, columns, lock, &lock->waiting->modes[mode], false);
        show(terminal, FAINT, " %8s %5s    %s", "", "", mode == TRACE_READ ? "reads" : "writes");
    }
    if (verbose && group->count > 1)
        print_members(terminal, columns, group);
}

void print_lock_table(struct terminal *terminal, const struct ranked_group *const *groups,
                      size_t count, bool with_pids, bool verbose)
{
    struct columns columns = {.pids = with_pids};
    for (size_t i = 0; i < count; i++) {
        columns.tries = columns.tries || lock_failed_tries(&groups[i]->sum);
        columns.critical = columns.critical || groups[i]->sum.critical_ns;
    }
    begin_line(terminal, 0);
    show(terminal, FAINT, "%9s%s %11s %9s%s %8s %8s %8s %8s %5s  lock", "waited",
         columns.critical ? "  critical" : "", "acquired", "contended",
         columns.tries ? " failed tries" : "", "p50", "p99", "max", "hold", "fair");
    for (size_t i = 0; i < count; i++)
        print_row(terminal, columns, groups[i], verbose);
}

void print_idle_table(struct terminal *terminal, const struct ranked_group *const *groups,
                      size_t count, bool with_pids)
{
    begin_line(terminal, 0);
    show(terminal, FAINT, "%9s %11s %9s  object", "idle", "waits", "max");
    for (size_t i = 0; i < count; i++) {
        const struct lock *lock = &groups[i]->sum;
        begin_line(terminal, 0);
        show(terminal, PLAIN, "%9s %11s %9s", lock_duration(lock, lock->wait_ns).text,
             lock->sampled ? "-" : number(lock->contended).text,
             lock_duration(lock, lock->max_wait_ns).text);
        print_group_name(terminal, groups[i], with_pids);
    }
}
