/* What the text report says about one lock or group: who caused the waiting, and who waited. */
#include <stdlib.h>

#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/symbols/function_sums.h"

enum { FUNCTIONS_SHOWN = 2, STACK_INDENT = 6 };

/* A part with less than this share of the waiting is left for --verbose. */
static const double NOTABLE_SHARE = 0.05;

/* So is the bound on speed-up of a lock that is held for less than this share of the work. */
static const double LIMITING_SHARE = 0.01;

struct listing {
    struct terminal *terminal;
    const struct stack *latest;
    bool verbose;
};

typedef void sum_printer(struct terminal *terminal, const struct function_sum *sum,
                         const char *share);

static const char *role(const struct function_sum *sum, const char *otherwise)
{
    if (sum->lock->type != TRACE_RWLOCK || sum->both_modes)
        return otherwise;
    return sum->mode == TRACE_READ ? "readers" : "writers";
}

static void print_holders(struct terminal *terminal, const struct function_sum *sum,
                          const char *share)
{
    if (sum->lock->type == TRACE_BARRIER) {
        char *thread = thread_label(sum->lock->model, sum->thread);
        show(terminal, STRONG, "%s", thread);
        say(terminal, PLAIN, " arrived last in %s and", counted(sum->count, "round").text);
        free(thread);
    } else {
        show(terminal, STRONG, "%s",
             role(sum, sum->lock->type == TRACE_FUTEX ? "releasers" : "holders"));
    }
    say(terminal, PLAIN, " caused %s of waiting (%s)", lock_duration(sum->lock, sum->ns).text,
        share);
}

static void print_waiters(struct terminal *terminal, const struct function_sum *sum,
                          const char *share)
{
    show(terminal, STRONG, "%s", role(sum, "waiters"));
    say(terminal, PLAIN, " waited %s (%s)", lock_duration(sum->lock, sum->ns).text, share);
    if (sum->lock->sampled)
        say(terminal, PLAIN, " in %s", counted(sum->count, "sample").text);
    else
        say(terminal, PLAIN, " in %s, at most %s", counted(sum->count, "call").text,
            duration(sum->max_wait_ns).text);
    if (sum->gave_up)
        say(terminal, PLAIN, "; %s gave up", number(sum->gave_up).text);
}

static void print_wakers(struct terminal *terminal, const struct function_sum *sum,
                         const char *share)
{
    show(terminal, STRONG, "wakers");
    say(terminal, PLAIN, " ended %s of waiting (%s) in %s", duration(sum->ns).text, share,
        counted(sum->count, "call").text);
    if (sum->stack->model != sum->lock->model)
        say(terminal, PLAIN, ", from other processes such as pid %u", sum->stack->model->pid);
}

static bool is_notable(const struct listing *listing, const struct function_sums *sums, uint64_t ns)
{
    return listing->verbose ? ns > 0 : ns && (double)ns >= NOTABLE_SHARE * (double)sums->total_ns;
}

static void print_sums(struct listing *listing, const struct function_sums *sums,
                       sum_printer *print)
{
    struct terminal *terminal = listing->terminal;
    for (size_t i = 0; i < sums->count && (i < FUNCTIONS_SHOWN || listing->verbose); i++) {
        const struct function_sum *sum = &sums->items[i];
        if (i > 0 && !is_notable(listing, sums, sum->ns))
            break;
        begin_line(terminal, 2);
        print(terminal, sum, percent((double)sum->ns, (double)sums->total_ns).text);
        if (sum->stack == listing->latest) {
            say(terminal, FAINT, ", in the same code");
            continue;
        }
        if (sum->stack_count > 1)
            say(terminal, FAINT, "; the largest of %s", counted(sum->stack_count, "stack").text);
        print_stack(terminal, STACK_INDENT, sum->stack, NULL, listing->verbose);
        listing->latest = sum->stack;
    }
    free(sums->items);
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

void print_blame(struct terminal *terminal, const struct lock *const *locks, size_t count,
                 bool verbose)
{
    struct listing listing = {terminal, NULL, verbose};
    bool by_wakers = lock_is_idle_kind(locks[0]);
    struct function_sums sums = by_wakers ? sum_wakers(locks, count) : sum_holders(locks, count);
    if (!by_wakers && sums.count == 0) { /* such as a semaphore that other processes post */
        free(sums.items);
        sums = sum_wakers(locks, count);
        by_wakers = sums.count > 0;
    }
    print_sums(&listing, &sums, by_wakers ? print_wakers : print_holders);
    if (!by_wakers && is_notable(&listing, &sums, sums.unattributed_ns)) {
        begin_line(terminal, 2);
        show(terminal, STRONG, "unattributed:");
        say(terminal, PLAIN, " %s of waiting (%s) has no known holder",
            lock_duration(locks[0], sums.unattributed_ns).text,
            percent((double)sums.unattributed_ns, (double)sums.total_ns).text);
    }
    sums = sum_waiters(locks, count);
    print_sums(&listing, &sums, print_waiters);
    if (count == 1)
        print_speedup_bound(terminal, locks[0], verbose);
}
