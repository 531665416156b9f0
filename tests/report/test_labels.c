/* What functions and figures are called. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#include "analysis/base/memory.h"
#include "analysis/base/units.h"
#include "analysis/report/labels.h"
#include "analysis/symbols/names.h"
#include "analysis/symbols/symbol_table.h"

static void wrappers_are_told_from_their_clients(void **state)
{
    static const struct {
        const char *function;
        bool wrapper;
    } cases[] = {
        {"rocksdb::port::Mutex::Mutex", true},
        {"rocksdb::InstrumentedMutex::Lock", true},
        {"base::RWLock<Table<int> >::ReadLock(int) const", true},
        {"port::CondVar::Wait", true},
        {"uv_mutex_init", true},
        {"apr_thread_mutex_lock", true},
        {"CRYPTO_THREAD_lock_new", true},
        {"kyotocabinet::RWLock::lock_reader", true},
        {"rocksdb::DBImpl::Write", false},
        {"Mutex::ReportStatistics", false},
        {"LockManager::create", false},
        {"Table<Mutex>::init", false},
        {"insert(Mutex&)", false},
        {"lock_table_init", false},
        {"barrier_thread", false},
        {"read_block", false},
        {"clock_init", false},
        {"", false},
        {NULL, false},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (frame_is_wrapper(&(struct frame){.function = cases[i].function}) != cases[i].wrapper)
            fail_msg("wrong about case %zu", i);
}

static void functions_lose_their_arguments(void **state)
{
    static const char *const cases[][2] = {
        {"Map<int, Pair<a, b> >::at(int) const", "Map::at"},
        {"(anonymous namespace)::Pool::operator()(int)", "(anonymous namespace)::Pool::operator()"},
        {"Log::operator<<(char)", "Log::operator<<"},
        {"<lambda>", "<lambda>"},
        {"<pool::Pool<T> as pool::Work>::work", "pool::Pool::work"},
        {"pool::spawn::<u8>", "pool::spawn"},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *brief = frame_function(&(struct frame){.function = cases[i][0]});
        assert_string_equal(brief, cases[i][1]);
        free(brief);
    }
}

static void closures_go_by_their_function(void **state)
{
    static const char *const cases[][2] = {
        {"Pool::run(int, void (*)())::{lambda(int)#2}::operator()", "lambda in Pool::run"},
        {"main::$_0::operator()", "lambda in main"},
        {"pool::main::{{closure}}::{{closure}}", "closure in pool::main"},
        {"pool::main::{closure#0}", "closure in pool::main"},
    };
    struct arena arena = {0};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(closure_name(&arena, cases[i][0]), cases[i][1]);
    assert_null(closure_name(&arena, "for_each<main::{lambda()#1}>"));
    assert_string_equal(symbol_readable(&arena, "_ZN4pool4work17h0123456789abcdefE.llvm.7"),
                        "pool::work");
    assert_string_equal(symbol_readable(&arena, "_RNvCs1234_4pool4work"), "pool::work");
    arena_free(&arena);
}

static void rounding_never_misleads(void **state)
{
    (void)state;
    assert_string_equal(duration(999700).text, "1 ms");
    assert_string_equal(duration(1250000000).text, "1.25 s");
    assert_string_equal(number(1002003).text, "1,002,003");
    assert_string_equal(rounded(999.7).text, "1k");
    assert_string_equal(percent(9999, 10000).text, ">99%");
    assert_string_equal(percent(1, 10000).text, "<0.1%");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrappers_are_told_from_their_clients),
        cmocka_unit_test(functions_lose_their_arguments),
        cmocka_unit_test(closures_go_by_their_function),
        cmocka_unit_test(rounding_never_misleads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
