/* How `compare` ranks, and tells a difference from noise. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "analysis/base/memory.h"
#include "analysis/commands/compare/compare.h"

enum { RUNS = 5, NATIVE = 0, FIRST, SECOND };

#define TIMES(...) ((uint64_t[RUNS]){__VA_ARGS__})
#define STEADY TIMES(1000, 1010, 990, 1005, 995)

static void a_clear_gap_is_a_difference(void **state)
{
    (void)state;
    assert_true(times_differ(STEADY, RUNS, TIMES(900, 905, 895, 910, 890), RUNS));
}

static void a_gap_inside_the_scatter_is_noise(void **state)
{
    (void)state;
    assert_false(times_differ(STEADY, RUNS, TIMES(700, 1100, 900, 800, 1000), RUNS));
}

static void a_steady_one_percent_is_noise(void **state)
{
    (void)state;
    assert_false(times_differ(TIMES(1000, 1000, 1000), 3, TIMES(990, 990, 990), 3));
}

static void one_run_shows_nothing(void **state)
{
    (void)state;
    assert_false(times_differ(TIMES(1000), 1, TIMES(10), 1));
}

static struct candidate timed(size_t algorithm, uint64_t *times)
{
    return (struct candidate){
        .algorithm = algorithm, .wall_ns = times, .cpu_ns = times, .runs = RUNS};
}

static struct ranking rank(struct candidate *candidates, size_t count)
{
    return comparison_rank(&(struct comparison){.candidates = candidates, .count = count},
                           OPTION_MUTEX);
}

static void ranks_by_median_with_failures_last(void **state)
{
    (void)state;
    struct candidate candidates[] = {timed(NATIVE, TIMES(1000, 1, 1000, 1, 1000)),
                                     timed(FIRST, TIMES(1, 1, 1, 1, 1)),
                                     timed(SECOND, TIMES(500, 9000, 500, 400, 600))};
    candidates[FIRST].outcome = OUTCOME_TIMED_OUT;
    struct ranking ranking = rank(candidates, COUNT_OF(candidates));
    assert_ptr_equal(ranking.rows[0].candidate, &candidates[SECOND]);
    assert_float_equal(ranking.rows[0].ratio, 0.5F, 0.001F);
    assert_ptr_equal(ranking.rows[1].candidate, &candidates[NATIVE]);
    assert_false(ranking.rows[2].ranked);
    free(ranking.rows);
}

static void advises_only_what_clearly_beats_native(void **state)
{
    (void)state;
    struct candidate candidates[] = {timed(NATIVE, STEADY),
                                     timed(FIRST, TIMES(500, 1500, 700, 600, 1200)),
                                     timed(SECOND, TIMES(800, 805, 795, 810, 790))};
    for (size_t count = 2; count <= 3; count++) {
        struct ranking ranking = rank(candidates, count);
        assert_ptr_equal(ranking.rows[0].candidate, &candidates[FIRST]);
        assert_ptr_equal(ranking.advised->candidate, &candidates[count == 2 ? NATIVE : SECOND]);
        free(ranking.rows);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clear_gap_is_a_difference),
        cmocka_unit_test(a_gap_inside_the_scatter_is_noise),
        cmocka_unit_test(a_steady_one_percent_is_noise),
        cmocka_unit_test(one_run_shows_nothing),
        cmocka_unit_test(ranks_by_median_with_failures_last),
        cmocka_unit_test(advises_only_what_clearly_beats_native),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
