/* The text report's table of locks, and what it says about one of them. */
#include <stdlib.h>

#include "analysis/base/units.h"
#include "analysis/report/figures.h"
#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/symbols/names.h"

enum { STACKS_SHOWN = 2, STACK_INDENT = 6 };

/* A stack with less than this share of a lock's waiting is left for --verbose. */
static const double NOTABLE_SHARE = 0.05;

/* So is the bound on speed-up of a lock that is held for less than this share of the work. */
static const double LIMITING_SHARE = 0.01;

static void print_figures(struct terminal *terminal, const struct mode_figures *figures,
                          bool with_tries)
{
    begin_line(terminal, 0);
    show(terminal, STRONG, "%9s", duration(figures->wait_ns).text);
    show(terminal, PLAIN, " %11s %9s", number(figures->acquisitions).text,
         contended_share(figures->contended, figures->acquisitions).text);
    if (with_tries)
        show(terminal, PLAIN, " %12s", number(figures->failed_tries).text);
    show(terminal, PLAIN, " %8s %8s %8s", duration(wait_percentile(figures, 0.5)).text,
         duration(wait_percentile(figures, 0.99)).text, duration(figures->max_wait_ns).text);
}

static void print_lock_name(struct terminal *terminal, const struct lock *lock, uint64_t members,
                            bool with_pid)
{
    show(terminal, NAME, "  %s", lock_name(lock));
    if (lock_origin(lock) == lock_name(lock))
        show(terminal, FAINT, " %s", type_name(lock->type));
    if (members > 1)
        show(terminal, FAINT, " x%s", number(members).text);
    if (with_pid)
        show(terminal, FAINT, " [pid %u]", lock->model->pid);
}

static void print_lock_row(struct terminal *terminal, const struct lock *lock, bool with_tries,
                           bool with_pid)
{
    uint64_t histogram[TRACE_BUCKETS];
    struct mode_figures figures = lock_figures(lock, histogram);
    double fairness = lock_fairness(lock);
    print_figures(terminal, &figures, with_tries);
    show(terminal, PLAIN, " %8s", duration(lock->mean_hold_ns).text);
    if (fairness > 0)
        show(terminal, PLAIN, " %5.2f", fairness);
    else
        show(terminal, PLAIN, " %5s", "-");
    print_lock_name(terminal, lock, lock->merged, with_pid);

    if (lock->type != TRACE_RWLOCK || !lock->waiting)
        return;
    for (enum trace_mode mode = 0; mode < TRACE_MODES; mode++) {
        print_figures(terminal, &lock->waiting->modes[mode], with_tries);
        show(terminal, FAINT, " %8s %5s    %s", "", "", mode == TRACE_READ ? "reads" : "writes");
    }
}

void print_lock_table(struct terminal *terminal, const struct lock *const *locks, size_t count,
                      bool with_pids)
{
    bool with_tries = false;
    for (size_t i = 0; i < count; i++)
        with_tries = with_tries || lock_failed_tries(locks[i]);
    begin_line(terminal, 0);
    show(terminal, FAINT, "%9s %11s %9s%s %8s %8s %8s %8s %5s  lock", "waited", "acquired",
         "contended", with_tries ? " failed tries" : "", "p50", "p99", "max", "hold", "fair");
    for (size_t i = 0; i < count; i++)
        print_lock_row(terminal, locks[i], with_tries, with_pids);
}

void print_idle_table(struct terminal *terminal, const struct idle_group *groups, size_t count,
                      bool with_pids)
{
    begin_line(terminal, 0);
    show(terminal, FAINT, "%9s %11s %9s  object", "idle", "waits", "max");
    for (const struct idle_group *group = groups; group < groups + count; group++) {
        begin_line(terminal, 0);
        show(terminal, PLAIN, "%9s %11s %9s", duration(group->idle_ns).text,
             number(group->waits).text, duration(group->max_idle_ns).text);
        print_lock_name(terminal, group->lock, group->members, with_pids);
    }
}

static bool is_worth_showing(const struct lock *lock, size_t rank, uint64_t ns)
{
    return rank == 0 ||
           (rank < STACKS_SHOWN && (double)ns >= NOTABLE_SHARE * (double)lock->wait_ns);
}

static const char *role(const struct lock *lock, enum trace_mode mode, const char *otherwise)
{
    if (lock->type != TRACE_RWLOCK)
        return otherwise;
    return mode == TRACE_READ ? "readers" : "writers";
}

static void print_holder(struct terminal *terminal, const struct lock *lock,
                         const struct holder *holder)
{
    begin_line(terminal, 2);
    if (lock->type == TRACE_BARRIER) {
        char *thread = thread_label(lock->model, holder->thread);
        show(terminal, STRONG, "%s", thread);
        say(terminal, PLAIN, " arrived last in %s and", counted(holder->count, "round").text);
        free(thread);
    } else {
        show(terminal, STRONG, "%s", role(lock, holder->mode, "holders"));
    }
    say(terminal, PLAIN, " caused %s of waiting (%s)", duration(holder->blame_ns).text,
        percent((double)holder->blame_ns, (double)lock->wait_ns).text);
}

static void print_waiter(struct terminal *terminal, const struct lock *lock,
                         const struct waiter *waiter)
{
    begin_line(terminal, 2);
    show(terminal, STRONG, "%s", role(lock, waiter->mode, "waiters"));
    say(terminal, PLAIN, " waited %s (%s) in %s, at most %s", duration(waiter->wait_ns).text,
        percent((double)waiter->wait_ns, (double)lock->wait_ns).text,
        counted(waiter->count, "call").text, duration(waiter->max_wait_ns).text);
    if (waiter->gave_up)
        say(terminal, PLAIN, "; %s gave up", number(waiter->gave_up).text);
}

/* The stacks of one lock, as they are listed. */
struct listing {
    struct terminal *terminal;
    const struct stack *latest;
    bool verbose;
};

static void list_stack(struct listing *listing, const struct stack *stack, const struct stack *twin)
{
    if (stack == listing->latest)
        say(listing->terminal, FAINT, ", in the same code");
    else
        print_stack(listing->terminal, STACK_INDENT, stack, twin, listing->verbose);
    listing->latest = stack;
}

static void print_holders(struct listing *listing, const struct lock *lock)
{
    const struct holder *holders = lock->waiting->holders;
    size_t count = lock->waiting->holder_count;
    for (size_t i = 0; i < count && holders[i].blame_ns; i++) {
        if (!listing->verbose && !is_worth_showing(lock, i, holders[i].blame_ns))
            break;
        print_holder(listing->terminal, lock, &holders[i]);
        list_stack(listing, holders[i].stack, count > 1 ? holders[!i].stack : NULL);
    }
}

static void print_waiters(struct listing *listing, const struct lock *lock)
{
    const struct waiter *waiters = lock->waiting->waiters;
    size_t count = lock->waiting->waiter_count;
    for (size_t i = 0; i < count && waiters[i].wait_ns; i++) {
        if (!listing->verbose && !is_worth_showing(lock, i, waiters[i].wait_ns))
            break;
        print_waiter(listing->terminal, lock, &waiters[i]);
        list_stack(listing, waiters[i].stack, count > 1 ? waiters[!i].stack : NULL);
    }
}

static void print_speedup_bound(struct terminal *terminal, const struct lock *lock, bool verbose)
{
    double share = lock_serial_share(lock);
    if (share <= 0 || (share < LIMITING_SHARE && !verbose))
        return;
    begin_line(terminal, 2);
    say(terminal, PLAIN,
        "Amdahl's law: assuming it stays held for %s of the work, speed-up is at most %.1fx.",
        percent(share, 1).text, 1 / share);
}

void print_lock_detail(struct terminal *terminal, const struct lock *lock, bool verbose)
{
    if (!lock->waiting)
        return;
    struct listing listing = {terminal, NULL, verbose};
    if (!lock_is_idle_kind(lock))
        print_holders(&listing, lock);
    print_waiters(&listing, lock);
    print_speedup_bound(terminal, lock, verbose);
}
