/* Reading suppression files and lists of kinds. */
#include "analysis/detect/suppressions.h"
#include "tests/detect/unit.h"

#define BYTES(literal) (const char *)(literal), sizeof(literal) - sizeof *(literal)
#define KIND(name) (1U << FINDING_##name)

/* The kinds of which the file suppresses a finding whose id is "abc". */
static unsigned suppressed_kinds(const char *bytes, size_t size)
{
    char *error = NULL;
    struct suppressions *suppressions = suppressions_parse("rules", bytes, size, &error);
    assert_null(error);
    unsigned kinds = 0;
    for (unsigned kind = 0; kind < FINDING_KINDS; kind++)
        if (finding_is_suppressed(suppressions, &(struct finding){.kind = kind, .id = "abc"}))
            kinds |= 1U << kind;
    suppressions_free(suppressions);
    return kinds;
}

static void assert_refused(const char *bytes, size_t size, const char *words)
{
    char *error = NULL;
    assert_null(suppressions_parse("rules", bytes, size, &error));
    if (!strstr(error, words))
        fail_msg("'%s' lacks '%s'", error, words);
    free(error);
}

UNIT(takes_thread_sanitizers_kinds)
{
    assert_int_equal(suppressed_kinds(BYTES("deadlock:abc")), KIND(DEADLOCK) | KIND(PROBABLE_HANG) |
                                                                  KIND(POTENTIAL_DEADLOCK) |
                                                                  KIND(LOCK_ORDER));
    assert_int_equal(suppressed_kinds(BYTES("mutex:abc")), KIND(MISUSE));
    assert_int_equal(suppressed_kinds(BYTES("race:abc\nrace_top:abc\ncalled_from_lib:abc\n"
                                            "signal:abc\nthread:abc\n")),
                     0);
}

UNIT(untidy_files_read_like_clean_ones)
{
    const unsigned both = KIND(MISUSE) | KIND(STARVATION);
    assert_int_equal(suppressed_kinds(BYTES("")), 0);
    assert_int_equal(suppressed_kinds(BYTES("misuse:abc\nstarvation:abc")), both);
    assert_int_equal(suppressed_kinds(BYTES("\ufeffmisuse:abc\r\nstarvation:abc\r\n")), both);
    assert_int_equal(suppressed_kinds(BYTES("misuse:abc\rstarvation:abc\r")), both);
    assert_int_equal(suppressed_kinds(BYTES(" MISUSE\t: abc # why\n\n#\n\u00a0starvation:abc ")),
                     both);
    assert_int_equal(suppressed_kinds(BYTES(u"\ufeffmisuse:abc\r\nstarvation:abc\r\n")), both);
    assert_int_equal(suppressed_kinds(BYTES(u"misuse:abc\nstarvation:abc")), both);
    assert_int_equal(suppressed_kinds(BYTES(U"\ufeffmisuse:abc\nstarvation:abc")), both);
    assert_int_equal(suppressed_kinds(BYTES("\xfe\xff\0m\0u\0t\0e\0x\0:\0a\0b\0c")), KIND(MISUSE));
}

UNIT(a_bad_line_is_named_by_number)
{
    assert_refused(BYTES("# fine\r\n\r\ntransfer\r\n"), "rules, line 3: expected KIND:PATTERN");
    assert_refused(BYTES("mutex:a\ndeadlok:a"), "line 2: 'deadlok' is not a kind");
    assert_refused(BYTES(u"mutex:a\nmutex: \n"), "line 2: no pattern");
    assert_refused(BYTES("mutex:a\nmutex:\0b"), "line 2: this is not text");
    assert_refused(BYTES("\x1b[2J"), "'\\x1b[2J'");
}

UNIT(patterns_match_anywhere_unless_anchored)
{
    static const struct {
        const char *pattern;
        bool matches;
    } cases[] = {
        {"trans", true},      {"*", true},         {"^bank", true},
        {"^trans", false},    {"fer$", true},      {"bank$", false},
        {"^bank*fer$", true}, {"fer*bank", false}, {"^bank::transfer$", true},
        {"^bank$", false},    {"r*r$", true},      {"fer*r$", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (pattern_matches(cases[i].pattern, "bank::transfer") != cases[i].matches)
            fail_msg("%s", cases[i].pattern);
}

UNIT(lists_of_kinds)
{
    unsigned mask = 0;
    char *error = NULL;
    assert_true(finding_kinds_parse(" Potential_Deadlock ,misuse,", &mask, &error));
    assert_int_equal(mask, KIND(POTENTIAL_DEADLOCK) | KIND(MISUSE));
    assert_false(finding_kinds_parse("misuse,race", &mask, &error));
    assert_non_null(strstr(error, "'race' is not a kind of finding; expected deadlock,"));
    free(error);
    assert_false(finding_kinds_parse("", &mask, &error));
    free(error);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(takes_thread_sanitizers_kinds),
        cmocka_unit_test(untidy_files_read_like_clean_ones),
        cmocka_unit_test(a_bad_line_is_named_by_number),
        cmocka_unit_test(patterns_match_anywhere_unless_anchored),
        cmocka_unit_test(lists_of_kinds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
