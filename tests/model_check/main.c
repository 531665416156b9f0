/* Model checks every algorithm, and every control.
 *
 *     tests/model_check/check [PREFIX]     only those whose name, such as "mutex mcs", starts so
 *
 * MODEL_EFFORT=N searches N times as long. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/model_check/flawed.h"
#include "tests/model_check/scenarios.h"
#include "tests/model_check/search.h"

struct test_case {
    const struct property *property;
    const char *calls;
};

static const struct test_case mutex_cases[] = {
    {&mutex_exclusion, "TT"},
    {&mutex_exclusion, "LL"},
    {&mutex_exclusion, "Ll"},
    {&mutex_exclusion, "LLL"},
    {&mutex_exclusion, "LLl"},
    {&mutex_exclusion, "Lll"},
    {&mutex_exclusion, "TlL"},
    {&mutex_exclusion, "Tl"},
    {&mutex_free_after_unlock, "LL"},
    {&mutex_free_after_unlock, "LLL"},
    {0},
};

static const struct test_case rwlock_cases[] = {
    {&rwlock_exclusion, "RW"},          {&rwlock_exclusion, "WW"},
    {&rwlock_exclusion, "rw"},          {&rwlock_exclusion, "ARW"},
    {&rwlock_exclusion, "RWW"},         {&rwlock_exclusion, "RRw"},
    {&rwlock_exclusion, "rRW"},         {&rwlock_exclusion, "RwW"},
    {&rwlock_exclusion, "rwW"},         {&rwlock_free_after_unlock, "WW"},
    {&rwlock_free_after_unlock, "RRW"}, {0},
};

/* For `bravo` with a bias that every read sets. */
static const struct test_case biased_cases[] = {
    {&rwlock_exclusion_after_a_read, "RW"},
    {&rwlock_exclusion_after_a_read, "rw"},
    {&rwlock_exclusion_after_a_read, "RRW"},
    {&rwlock_exclusion_after_a_read, "ARW"},
    {&rwlock_exclusion_after_a_read, "RwW"},
    {&rwlock_exclusion_after_a_read, "RRw"},
    {&rwlock_exclusion, "RRW"},
    {&rwlock_exclusion, "ARw"},
    {&rwlock_free_after_unlock, "RRW"},
    {&rwlock_handed_over, "RW"},
    {&rwlock_handed_over, "RRW"},
    {0},
};

static const struct test_case sem_cases[] = {
    {&sem_permits, "PV"},  {&sem_permits, "pV"},         {&sem_permits, "PPV"},
    {&sem_permits, "pPV"}, {&sem_free_after_post, "PV"}, {0},
};

static const struct test_case barrier_cases[] = {
    {&barrier_rounds, "11"},
    {&barrier_rounds, "33"},
    {&barrier_rounds, "333"},
    {&barrier_changing_threads, "333"},
    {0},
};

static const struct test_case condition_cases[] = {
    {&condition_wake_ups, "WS"},  {&condition_wake_ups, "wWS"}, {&condition_wake_ups, "cWS"},
    {&condition_wake_ups, "WWB"}, {&condition_wake_ups, "wWB"}, {0},
};

static const struct subject {
    const char *name;
    const void *algorithm;
    const char *promise;
    const struct test_case *cases;
} subjects[] = {
#define ALGORITHM(primitive, symbol, name, design, promise) \
    {#primitive " " name, &primitive##_##symbol, promise, primitive##_cases},
#include "common/algorithms.def"
#undef ALGORITHM
    {"mutex bakery, two slots", &bakery_with_two_slots, "first come, first served", mutex_cases},
    {"mutex peterson, observed", &peterson_observed, "no starvation", mutex_cases},
    {"rwlock bravo, biased", &bravo_biased, "no starvation", biased_cases},
    {"rwlock bravo, in one row", &bravo_in_one_row, "no starvation", biased_cases},
    {"condition", &mutex_swap, "none on order", condition_cases},
};

static const struct control {
    const char *name;
    const void *algorithm;
    struct test_case test_case;
    unsigned outcomes; /* a bit for each that counts as caught */
} controls[] = {
#define BOTH_ENTER (1U << ASSERTION | 1U << DATA_RACE)
    {"flawed: strict alternation", &strict_alternation, {&mutex_exclusion, "LL"}, 1U << DEADLOCK},
    {"flawed: test, then set", &test_then_set, {&mutex_exclusion, "LL"}, BOTH_ENTER},
    {"flawed: set, then test", &set_then_test, {&mutex_exclusion, "LL"}, 1U << DEADLOCK},
    {"flawed: backing off", &backing_off, {&mutex_overtaking, "LL"}, 1U << ASSERTION},
    {"flawed: counter reset by waiters",
     &reset_by_waiters,
     {&barrier_rounds, "11"},
     1U << DEADLOCK},
    {"flawed: one post", &single_post, {&barrier_rounds, "11"}, 1U << DEADLOCK},
    {"flawed: one turnstile", &single_turnstile, {&barrier_rounds, "33"}, 1U << ASSERTION},
    {"flawed: release-all on one semaphore",
     &release_all_on_one_semaphore,
     {&barrier_rounds, "33"},
     1U << ASSERTION},
    {"flawed: peterson, weakened", &peterson_weakened, {&mutex_exclusion, "LL"}, BOTH_ENTER},
    {"flawed: bravo, weakened",
     &bravo_weakened,
     {&rwlock_exclusion_after_a_read, "RW"},
     BOTH_ENTER},
    {"flawed: ticket, no wake-up",
     &ticket_without_wake_up,
     {&mutex_exclusion, "LL"},
     1U << DEADLOCK},
    {"flawed: hybrid, no reservation",
     &hybrid_without_reservation,
     {&mutex_overtaking, "LL"},
     1U << ASSERTION},
};

struct check check;
void *const object = (uint64_t[OBJECT_BYTES / sizeof(uint64_t)]){0};

static enum outcome run(struct test_case test_case, bool explain)
{
    const struct property *property = test_case.property;
    check.property = property;
    check.calls = test_case.calls;
    struct scenario scenario = {thread_count(), property->before, property->thread,
                                property->after};
    return search_all(&scenario, !property->settles, explain);
}

static bool passes(const char *name, struct test_case test_case)
{
    enum outcome outcome = run(test_case, true);
    if (outcome != PASSED)
        printf("FAIL %s, %s with %s: %s\n", name, test_case.property->name, test_case.calls,
               outcome_name(outcome));
    return outcome == PASSED;
}

static bool keeps_promise(const struct subject *subject)
{
    const struct promise *promise = check.promise;
    const char *name = subject->name;
    bool kept = true;
    if (subject->cases == mutex_cases && promise->in_order)
        kept &= passes(name, (struct test_case){&mutex_order, "LLL"});
    if (subject->cases == mutex_cases && promise->turns_each > 0)
        kept &= passes(name, (struct test_case){&mutex_overtaking, "LL"}) &&
                passes(name, (struct test_case){&mutex_overtaking, "LLL"});
    if (subject->cases == sem_cases && promise->in_order)
        kept &= passes(name, (struct test_case){&sem_order, "PPV"});
    if (subject->cases == rwlock_cases)
        for (const struct rwlock_ordering *ordering = promise->orderings; ordering->arrivals;
             ordering++)
            kept &= passes(name, (struct test_case){&rwlock_order, ordering->arrivals});
    return kept;
}

static bool check_subject(const struct subject *subject)
{
    check.algorithm = subject->algorithm;
    check.promise = promise_named(subject->promise);
    if (!check.promise) {
        printf("FAIL %s: promises.h does not know \"%s\"\n", subject->name, subject->promise);
        return false;
    }
    memset(&coverage, 0, sizeof coverage);
    bool sound = keeps_promise(subject);
    for (const struct test_case *test_case = subject->cases; test_case->property; test_case++)
        sound &= passes(subject->name, *test_case);
    printf("%-4s %-38s %9" PRIu64 " %10u", sound ? "ok" : "FAIL", subject->name, coverage.schedules,
           coverage.exhausted);
    for (unsigned depth = COVERAGE_DEPTHS; depth-- > 0;)
        printf(" %4u", coverage.by_depth[depth]);
    putchar('\n');
    return sound;
}

static bool check_control(const struct control *control)
{
    check.algorithm = control->algorithm;
    check.promise = promise_named("no starvation");
    enum outcome outcome = run(control->test_case, false);
    bool caught = control->outcomes >> outcome & 1;
    printf("%-4s %-38s %s\n", caught ? "ok" : "FAIL", control->name, outcome_name(outcome));
    return caught;
}

int main(int argc, char **argv)
{
    const char *prefix = argc > 1 ? argv[1] : "";
    puts("Cases are counted by the most preemptions for which every schedule was tried.");
    printf("%53s %10s %4s %4s %4s %4s %4s\n", "schedules", "exhaustive", "3+", "2", "1", "0", "-");
    unsigned checked = 0, passed = 0;
    for (size_t i = 0; i < sizeof subjects / sizeof *subjects; i++)
        if (strncmp(subjects[i].name, prefix, strlen(prefix)) == 0) {
            checked++;
            passed += check_subject(&subjects[i]);
        }
    for (size_t i = 0; i < sizeof controls / sizeof *controls; i++)
        if (strncmp(controls[i].name, prefix, strlen(prefix)) == 0) {
            checked++;
            passed += check_control(&controls[i]);
        }
    printf("%u of %u passed\n", passed, checked);
    return checked > 0 && passed == checked ? EXIT_SUCCESS : EXIT_FAILURE;
}
