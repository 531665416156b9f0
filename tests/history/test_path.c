/* The critical path and the saving, on histories that are written by hand. Times are in ms. */
#include "analysis/history/critical_path.h"
#include "analysis/model/storage.h"
#include "tests/detect/unit.h"

#define MS UINT64_C(1000000)

enum { MAIN = 1, FIRST, SECOND, THREADS = SECOND };
enum object { HOT, OTHER, SIGNAL, JOIN };

struct row {
    uint32_t thread;
    enum object object;
    uint64_t start, end;
    uint32_t waker;
};

struct outcome {
    enum path_state state;
    uint64_t hot, other, saving; /* the two locks' critical time, and HOT's saving */
};

/* The process runs for 1000 ms. `ends` has when FIRST and SECOND end. Rows are by end. */
static struct outcome play(const uint64_t ends[2], const struct row *rows, size_t count)
{
    struct model_storage storage = {0};
    struct stack starts[THREADS] = {0};
    struct site sites[JOIN];
    struct lock locks[JOIN];
    struct thread threads[THREADS];
    struct past_wait *waits = allocate(count, sizeof *waits);
    struct model model = {
        .state = PROCESS_EXITED,
        .duration_ns = 1000 * MS,
        .storage = &storage,
        .sites = sites,
        .site_count = JOIN,
        .locks = locks,
        .lock_count = JOIN,
        .threads = threads,
        .thread_count = THREADS,
        .history = {.recorded = true, .waits = waits, .count = count, .exit_thread = MAIN}};
    for (size_t i = 0; i < JOIN; i++) {
        sites[i] = (struct site){.index = i};
        locks[i] = (struct lock){.model = &model,
                                 .index = i,
                                 .site = &sites[i],
                                 .wait_ns = 1000 * MS,
                                 .type = i == SIGNAL ? TRACE_CONDITION : TRACE_MUTEX};
    }
    for (size_t i = 0; i < THREADS; i++)
        threads[i] = (struct thread){.index = i,
                                     .serial = (uint32_t)i + 1,
                                     .created = &starts[i],
                                     .parent = i ? threads : NULL,
                                     .joiner = i ? threads : NULL,
                                     .lived_ns = (i ? ends[i - 1] : 1000) * MS};
    for (size_t i = 0; i < count; i++)
        waits[i] =
            (struct past_wait){.start_ns = rows[i].start * MS,
                               .end_ns = rows[i].end * MS,
                               .weight_ns = (rows[i].end - rows[i].start) * MS,
                               .count = 1,
                               .lock = rows[i].object == JOIN ? NULL : &locks[rows[i].object],
                               .thread = rows[i].thread,
                               .waker = rows[i].waker,
                               .idle = rows[i].object >= SIGNAL,
                               .join = rows[i].object == JOIN};
    critical_path_find(&model, 0, model.duration_ns);
    const struct lock *hot = &locks[HOT];
    struct outcome outcome = {model.history.path_state, hot->critical_ns / MS,
                              locks[OTHER].critical_ns / MS,
                              critical_path_saving(&model, &hot, 1) / MS};
    arena_free(&storage.arena);
    free(waits);
    return outcome;
}

#define PLAY(first_end, second_end, ...)                                               \
    play((const uint64_t[]){first_end, second_end}, (const struct row[]){__VA_ARGS__}, \
         sizeof((const struct row[]){__VA_ARGS__}) / sizeof(struct row))

UNIT(a_short_join_does_not_put_a_bystander_on_the_path)
{
    struct outcome outcome = PLAY(990, 999, {FIRST, HOT, 100, 500, 0}, {SECOND, OTHER, 10, 900, 0},
                                  {MAIN, JOIN, 1, 991, FIRST}, {MAIN, JOIN, 992, 999, SECOND});
    assert_int_equal(outcome.hot, 400);
    assert_int_equal(outcome.other, 0);
    assert_int_equal(outcome.saving, 400);
}

UNIT(the_next_slowest_thread_limits_the_saving)
{
    struct outcome joined_last = PLAY(990, 800, {FIRST, HOT, 100, 700, 0},
                                      {MAIN, JOIN, 1, 990, FIRST}, {MAIN, JOIN, 991, 991, SECOND});
    struct outcome joined_first = PLAY(990, 800, {FIRST, HOT, 100, 700, 0},
                                       {MAIN, JOIN, 1, 800, SECOND}, {MAIN, JOIN, 800, 990, FIRST});
    assert_int_equal(joined_last.hot, 600);
    assert_int_equal(joined_first.hot, 600);
    assert_int_equal(joined_last.saving, 191);
    assert_int_equal(joined_first.saving, 190);
}

UNIT(a_signal_leads_to_its_sender)
{
    struct outcome outcome =
        PLAY(990, 700, {SECOND, HOT, 100, 400, 0}, {FIRST, SIGNAL, 50, 600, SECOND},
             {SECOND, OTHER, 610, 690, 0}, {MAIN, JOIN, 1, 990, FIRST});
    assert_int_equal(outcome.hot, 300);
    assert_int_equal(outcome.other, 0);
    assert_int_equal(outcome.saving, 300);
}

UNIT(a_holder_that_waits_itself_is_followed)
{
    struct outcome outcome = PLAY(990, 700, {SECOND, HOT, 10, 90, 0}, {SECOND, HOT, 200, 450, 0},
                                  {FIRST, OTHER, 100, 500, SECOND}, {MAIN, JOIN, 1, 990, FIRST});
    assert_int_equal(outcome.other, 400);
    assert_int_equal(outcome.hot, 250);
    assert_int_equal(outcome.saving, 250);
}

UNIT(a_main_thread_that_only_sleeps_has_no_path)
{
    struct outcome outcome =
        PLAY(998, 999, {FIRST, HOT, 100, 900, 0}, {MAIN, JOIN, 995, 998, FIRST});
    assert_int_equal(outcome.state, PATH_EXTERNAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_join_does_not_put_a_bystander_on_the_path),
        cmocka_unit_test(the_next_slowest_thread_limits_the_saving),
        cmocka_unit_test(a_signal_leads_to_its_sender),
        cmocka_unit_test(a_holder_that_waits_itself_is_followed),
        cmocka_unit_test(a_main_thread_that_only_sleeps_has_no_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
