/* Tests one primitive on real threads, with whatever algorithm the environment has chosen.
 *
 *     LD_PRELOAD=./liblockscope.so LOCKSCOPE_MUTEX=mcs tests/algorithms/suite mutex
 *
 * Without the library it tests glibc, which shows that the tests ask only what programs expect. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/algorithms/support.h"

enum { MOST_TESTS = 64, TIME_LIMIT_SECONDS = 100 };

static const struct primitive {
    const char *name, *variable;
    const struct test *suites[3];
} primitives[] = {
    {"mutex", "LOCKSCOPE_MUTEX", {mutex_tests, condition_tests}},
    {"rwlock", "LOCKSCOPE_RWLOCK", {rwlock_tests}},
    {"sem", "LOCKSCOPE_SEM", {sem_tests}},
    {"barrier", "LOCKSCOPE_BARRIER", {barrier_tests}},
    {"mixed", "LOCKSCOPE_MUTEX", {mixed_tests}},
};

static const struct row {
    const char *primitive, *name, *promise;
} rows[] = {
#define ALGORITHM(primitive, symbol, name, design, promise) {#primitive, name, promise},
#include "common/algorithms.def"
#undef ALGORITHM
};

const struct promise *promise;

static bool is_set_to(const char *variable, const char *value)
{
    const char *actual = getenv(variable);
    return actual && strcmp(actual, value) == 0;
}

/* Also sets `promise`. */
static unsigned what_run_offers(const struct primitive *primitive)
{
    unsigned offers = 0;
    promise = promise_named("none on order");
    for (const struct row *row = rows; row < rows + sizeof rows / sizeof *rows; row++)
        if (strcmp(row->primitive, primitive->name) == 0 &&
            is_set_to(primitive->variable, row->name)) {
            promise = promise_named(row->promise);
            offers |= REPLACED;
        }
    REQUIRE(promise);
    offers |=
        is_set_to("LOCKSCOPE_WAIT", "spin") || is_set_to("LOCKSCOPE_WAIT", "yield") ? 0 : SLEEPERS;
    offers |= is_set_to("LOCKSCOPE_RECORD", "off") ? UNRECORDED : 0;
    offers |= promise->in_order ? IN_ORDER : 0;
    offers |= promise->turns_each > 0 ? FAIR : 0;
    return offers;
}

static void run_in_time(void **state)
{
    const struct test *test = *state;
    fflush(stdout);
    alarm(TIME_LIMIT_SECONDS);
    test->run();
}

static int run_suites(const struct primitive *primitive)
{
    unsigned offers = what_run_offers(primitive);
    struct CMUnitTest tests[MOST_TESTS];
    size_t count = 0;
    for (const struct test *const *suite = primitive->suites; *suite; suite++)
        for (const struct test *test = *suite; test->name; test++)
            if ((test->needs & ~offers) == 0) {
                REQUIRE(count < MOST_TESTS);
                tests[count++] =
                    (struct CMUnitTest){test->name, run_in_time, .initial_state = (void *)test};
            }
    return _cmocka_run_group_tests(primitive->name, tests, count, NULL, NULL);
}

int main(int argc, char **argv)
{
    for (size_t i = 0; argc == 2 && i < sizeof primitives / sizeof *primitives; i++)
        if (strcmp(argv[1], primitives[i].name) == 0)
            return run_suites(&primitives[i]);
    fputs("usage: suite mutex|rwlock|sem|barrier|mixed\n", stderr);
    return 2;
}
