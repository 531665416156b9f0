/* The table of options. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/options.h"

static uint64_t parsed(enum option_id id, const char *text)
{
    struct option_value value;
    assert_true(option_parse(id, text, &value));
    return value.number;
}

static void every_choice_parses_to_itself(void **state)
{
    (void)state;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        char expectation[256];
        option_expectation(id, expectation, sizeof expectation);
        for (size_t i = 0; option_choice(id, i); i++) {
            assert_int_equal(parsed(id, option_choice(id, i)), i);
            assert_non_null(strstr(expectation, option_choice(id, i)));
        }
    }
}

static void case_spaces_and_underscores_do_not_matter(void **state)
{
    (void)state;
    uint64_t choice = parsed(OPTION_RWLOCK, "\t Readers_FIRST-gated\r\n");
    assert_string_equal(option_choice(OPTION_RWLOCK, choice), "readers-first-gated");
}

static void nothing_is_the_default(void **state)
{
    (void)state;
    assert_int_equal(parsed(OPTION_MUTEX, NULL), ALGORITHM_NATIVE);
    assert_int_equal(parsed(OPTION_RECORD, "  "), RECORD_ON);
    assert_int_equal(parsed(OPTION_MAX_SIZE, ""), TRACE_SIZE_DEFAULT);
}

static void sizes_have_units_and_never_wrap(void **state)
{
    (void)state;
    assert_int_equal(parsed(OPTION_MAX_SIZE, "65536"), 65536);
    assert_int_equal(parsed(OPTION_MAX_SIZE, "256M"), 256 << 20);
    assert_int_equal(parsed(OPTION_MAX_SIZE, "100 kib"), 100 << 10);
    assert_int_equal(parsed(OPTION_MAX_SIZE, "18446744073709617152G"), TRACE_SIZE_MOST);
}

static void near_misses_are_refused(void **state)
{
    static const char *const mutexes[] = {"tick", "tickets", "ti cket", "fifo", "native,tas"};
    static const char *const sizes[] = {"0", "63K", "-1", "M", "1MM", "1e9"};
    struct option_value value;
    (void)state;
    for (size_t i = 0; i < sizeof mutexes / sizeof *mutexes; i++)
        assert_false(option_parse(OPTION_MUTEX, mutexes[i], &value));
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        assert_false(option_parse(OPTION_MAX_SIZE, sizes[i], &value));
}

static void on_and_off_have_several_spellings(void **state)
{
    (void)state;
    const char *const on[] = {"on", "1", "TRUE", " yes "}, *const off[] = {"Off", "0", "false",
                                                                           "no"};
    for (size_t i = 0; i < sizeof on / sizeof *on; i++) {
        assert_int_equal(parsed(OPTION_RECORD, on[i]), RECORD_ON);
        assert_int_equal(parsed(OPTION_RECORD, off[i]), RECORD_OFF);
    }
    struct option_value value;
    assert_false(option_parse(OPTION_RECORD, "y", &value));
    assert_false(option_parse(OPTION_SCOPE, "1", &value));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_choice_parses_to_itself),
        cmocka_unit_test(case_spaces_and_underscores_do_not_matter),
        cmocka_unit_test(nothing_is_the_default),
        cmocka_unit_test(sizes_have_units_and_never_wrap),
        cmocka_unit_test(near_misses_are_refused),
        cmocka_unit_test(on_and_off_have_several_spellings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
