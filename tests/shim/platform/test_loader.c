/* Objects and definitions are found as the loader itself would find them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "shim/platform/caller.h"
#include "shim/platform/loaded_objects.h"
#include "shim/platform/next_definition.h"

#define PLUGIN(name) "$ORIGIN/" name

void bundled_function(pthread_mutex_t *mutex);

static void *open_plugin(const char *path)
{
    void *plugin = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    assert_non_null(plugin);
    return plugin;
}

static void close_plugin(void *plugin)
{
    dlclose(plugin);
    next_definitions_expire();
}

static int check_object(struct dl_phdr_info *info, size_t size, void *count)
{
    (void)size;
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        uintptr_t address = info->dlpi_addr + info->dlpi_phdr[i].p_vaddr;
        struct loaded_object object;
        if (info->dlpi_phdr[i].p_type != PT_GNU_EH_FRAME)
            continue;
        assert_true(loaded_object_at(address, &object));
        assert_int_equal(object.frame_index, address);
        assert_string_equal(object.link_map->l_name, info->dlpi_name);
        ++*(int *)count;
    }
    return 0;
}

static void the_list_gives_every_object(void **state)
{
    (void)state;
    struct loaded_object object;
    int count = 0;
    assert_true(loaded_objects_start(false));
    void *plugin = open_plugin(PLUGIN("bundled.so"));
    uintptr_t function = (uintptr_t)dlsym(plugin, "bundled_function");
    dl_iterate_phdr(check_object, &count);
    assert_true(count >= 5);
    close_plugin(plugin);
    assert_false(loaded_object_at(function, &object));
    assert_false(loaded_object_at((uintptr_t)&object, &object));
}

static atomic_bool stop;

static void *load_and_unload(void *unused)
{
    for (int i = 0; i < 500; i++) {
        void *plugin = dlopen(PLUGIN("bundled.so"), RTLD_NOW);
        if (plugin)
            dlclose(plugin);
    }
    stop = true;
    return unused;
}

static void the_list_may_change_under_a_walk(void **state)
{
    (void)state;
    struct loaded_object object;
    pthread_t thread;
    assert_true(loaded_objects_start(false));
    assert_int_equal(pthread_create(&thread, NULL, load_and_unload, NULL), 0);
    while (!stop) {
        assert_false(loaded_object_at((uintptr_t)&object, &object));
        assert_true(loaded_object_at((uintptr_t)load_and_unload, &object));
    }
    pthread_join(thread, NULL);
}

static void glibc_gives_its_default_versions(void **state)
{
    (void)state;
    assert_ptr_equal(NEXT(pthread_cond_signal), pthread_cond_signal);
    assert_ptr_equal(NEXT(realpath), realpath);
    assert_null(glibc_function("no_such_function"));
}

/* libstdc++ needs libm, which the loader therefore lists after libc. */
static void an_indirect_dependency_is_permanent(void **state)
{
    (void)state;
    assert_non_null(glibc_function("cbrt"));
}

static void *next_for(void *caller)
{
    return (void *)NEXT_FOR(bundled_function, caller);
}

static void each_local_plugin_gets_its_own_definition(void **state)
{
    (void)state;
    assert_null(next_for(NULL));
    void *first = open_plugin(PLUGIN("bundled_other.so"));
    void *second = open_plugin(PLUGIN("bundled.so"));
    void *user = open_plugin(PLUGIN("bundling.so"));
    void *of_first = dlsym(first, "bundled_function");
    void *of_second = dlsym(second, "bundled_function");
    assert_ptr_not_equal(of_first, of_second);
    for (int cached = 0; cached < 2; cached++) {
        assert_ptr_equal(next_for(of_first), of_first);
        assert_ptr_equal(next_for(of_second), of_second);
        assert_ptr_equal(next_for(dlsym(user, "function_for_plugin")), of_second);
        assert_ptr_equal(next_for(NULL), of_first);
    }
    close_plugin(first);
    assert_ptr_equal(next_for(NULL), of_second);
    close_plugin(user);
    close_plugin(second);
    assert_null(next_for(NULL));
}

long forwarded(long a, long b, long c, long d, long e, long f, long g, long h, long i);

static const void *seen_return_address;

static long weigh(long a, long b, long c, long d, long e, long f, long g, long h, long i)
{
    assert_int_equal(caller_return_address(CALLER), seen_return_address);
    return (((((((a * 10 + b) * 10 + c) * 10 + d) * 10 + e) * 10 + f) * 10 + g) * 10 + h) * 10 + i;
}

FORWARDING_ENTRY(forwarded, choose_forwarded)
{
    seen_return_address = return_address;
    assert_int_equal(arguments[0] + arguments[5], 7);
    return (void *)weigh;
}

static void a_forwarding_entry_keeps_the_call_as_it_was(void **state)
{
    (void)state;
    assert_int_equal(forwarded(1, 2, 3, 4, 5, 6, 7, 8, 9), 123456789);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_list_gives_every_object),
        cmocka_unit_test(the_list_may_change_under_a_walk),
        cmocka_unit_test(glibc_gives_its_default_versions),
        cmocka_unit_test(an_indirect_dependency_is_permanent),
        cmocka_unit_test(each_local_plugin_gets_its_own_definition),
        cmocka_unit_test(a_forwarding_entry_keeps_the_call_as_it_was),
    };
    alarm(100);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
