/* Reads the options, chooses the functions, and starts and ends the recorder. */
#include "shim/interpose/start.h"

#include <errno.h>
#include <string.h>

#include "shim/interpose/replaced/replaced.h"
#include "shim/platform/clock.h"
#include "shim/platform/loaded_objects.h"
#include "shim/platform/message.h"
#include "shim/platform/plain_mutex.h"
#include "shim/platform/startup.h"
#include "shim/platform/syscall.h"
#include "shim/platform/tid.h"
#include "shim/record/events/lifecycle.h"
#include "shim/steer/steer.h"

enum { EXIT_BAD_OPTION = 2 };

_Atomic(enum shim_mode) shim_mode;
struct option_value shim_options[OPTION_COUNT];
struct sync_calls chosen;

/* Whether it records or replaces anything. */
static bool is_active;

/* An older release finds by this name that another copy comes before it. */
EXPORT const char lockscope_copy;

static void read_option(enum option_id id, const char *text)
{
    if (option_parse(id, text, &shim_options[id]))
        return;
    char expectation[256];
    option_expectation(id, expectation, sizeof expectation);
    message("bad value '", text, "' for ", option_table[id].variable, ": expected ", expectation,
            NULL);
    SYSCALL(SYS_exit_group, EXIT_BAD_OPTION);
}

static void read_variable(const char *entry)
{
    char name[64] = "";
    const char *equals = strchrnul(entry, '=');
    text_append(name, sizeof name, entry);
    *strchrnul(name, '=') = '\0';
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (strcmp(name, option_table[id].variable) == 0) {
            read_option(id, *equals ? equals + 1 : equals);
            return;
        }
    message("warning: ignoring the unknown variable ", name, NULL);
}

static void read_options(void)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        read_option(id, NULL);
    for (char **entry = startup_environment(); *entry; entry++)
        if (strncmp(*entry, "LOCKSCOPE_", strlen("LOCKSCOPE_")) == 0)
            read_variable(*entry);
}

static int mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *until)
{
    return chosen.pthread_mutex_clocklock(mutex, CLOCK_REALTIME, until);
}

static int rwlock_timedrdlock(pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return chosen.pthread_rwlock_clockrdlock(rwlock, CLOCK_REALTIME, until);
}

static int rwlock_timedwrlock(pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return chosen.pthread_rwlock_clockwrlock(rwlock, CLOCK_REALTIME, until);
}

/* Unlike glibc's sem_clockwait, its sem_timedwait acts on a pending cancel before it tries. */
static int semaphore_timedwait(sem_t *sem, const struct timespec *until)
{
    if (time_is_valid(until))
        pthread_testcancel();
    return chosen.sem_clockwait(sem, CLOCK_REALTIME, until);
}

/* A replaced primitive has only the clock forms, and a later library has no part in it. */
static void choose_calls(void)
{
    replace_calls(&chosen, shim_options);
    if (shim_options[OPTION_MUTEX].number != ALGORITHM_NATIVE) {
        chosen.pthread_mutex_timedlock = mutex_timedlock;
        wrapped.mutex = wrapped.c11 = false;
    }
    if (shim_options[OPTION_RWLOCK].number != ALGORITHM_NATIVE) {
        chosen.pthread_rwlock_timedrdlock = rwlock_timedrdlock;
        chosen.pthread_rwlock_timedwrlock = rwlock_timedwrlock;
        wrapped.rwlock = false;
    }
    if (shim_options[OPTION_SEM].number != ALGORITHM_NATIVE) {
        chosen.sem_timedwait = semaphore_timedwait;
        wrapped.sem = false;
    }
}

static bool has_work(void)
{
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (shim_options[id].number != ALGORITHM_NATIVE)
            return true;
    return shim_options[OPTION_RECORD].number == RECORD_ON;
}

static bool platform_is_usable(void)
{
    static const char outcome[] = ", so this process is not recorded and keeps glibc's locks";
    const char *type = layouts_probe();
    if (type) {
        message("warning: this glibc's ", type, " has an unknown layout", outcome, NULL);
        return false;
    }
    if (!process_page_start()) {
        message("warning: madvise(MADV_WIPEONFORK) was refused", outcome, NULL);
        return false;
    }
    return true;
}

/* Walking a stack depends on asking the kernel whether a page can be read. */
static bool can_probe_memory(void)
{
    const uintptr_t never_mapped = sizeof(uintptr_t);
    if (memory_is_readable((uintptr_t)&shim_mode) && !memory_is_readable(never_mapped))
        return true;
    message("warning: rt_sigprocmask does not check addresses as Linux does, so this process is "
            "not recorded",
            NULL);
    return false;
}

static enum shim_mode configure(void)
{
    glibc_resolve();
    chosen = glibc;
    bool finds_objects = loaded_objects_start(true);
    /* Two copies would fight over the objects' spare bytes. */
    if (another_copy_is_first())
        return SHIM_PASSING;

    message_start();
    read_options();
    if (!has_work() || !platform_is_usable())
        return SHIM_PASSING;
    is_active = true;
    choose_calls();
    if (shim_options[OPTION_RECORD].number == RECORD_OFF || !can_probe_memory())
        return SHIM_PASSING;
    if (!finds_objects)
        message("warning: this glibc's link_map has an unknown layout, so stacks have no names",
                NULL);
    recording_configure(shim_options);
    return SHIM_RECORDING;
}

enum shim_mode shim_start(void)
{
    enum shim_mode mode = SHIM_UNSTARTED;
    if (atomic_compare_exchange_strong(&shim_mode, &mode, SHIM_STARTING)) {
        int saved_errno = errno;
        /* Release: pairs with shim_passes(), shim_records() and the loop below. */
        atomic_store_explicit(&shim_mode, configure(), memory_order_release);
        errno = saved_errno;
    }
    while ((mode = atomic_load_explicit(&shim_mode, memory_order_acquire)) == SHIM_STARTING)
        SYSCALL(SYS_sched_yield);
    return mode;
}

__attribute__((constructor)) static void on_load(void)
{
    int saved_errno = errno;
    bool records = shim_records();
    if (is_active)
        process_page_load();
    if (records) {
        recording_load();
        if (shim_options[OPTION_PLAN].path)
            steer_start(&shim_options[OPTION_PLAN]);
        if (shim_options[OPTION_MUTEX].number == ALGORITHM_NATIVE)
            plain_mutex_enable();
    }
    errno = saved_errno;
}

__attribute__((destructor)) static void on_unload(void)
{
    if (shim_records())
        recording_exit();
}
