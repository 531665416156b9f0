/* A process without GLib must not seem to have it. Weak references to its functions are made null
 * at start-up. Those of a plug-in that is loaded later still reach the wrappers, which then lock by
 * polling, and end every condition wait spuriously. */
#include "shim/interpose/entry.h"
#include "shim/interpose/glib.h"
#include "shim/platform/syscall.h"
#include "shim/platform/weak_references.h"

enum { POLL_NS = 100000, MICROSECOND_NS = 1000 };

__attribute__((constructor)) static void on_load(void)
{
    int saved_errno = errno;
    shim_records();
    weak_references_clear();
    errno = saved_errno;
}

static void pause_briefly(void)
{
    SYSCALL(SYS_nanosleep, &(struct timespec){.tv_nsec = POLL_NS});
}

void absent_no_effect(void *object)
{
    (void)object;
}

int absent_g_mutex_trylock(void *mutex)
{
    return !atomic_exchange((atomic_int *)mutex, 1);
}

void absent_g_mutex_lock(void *mutex)
{
    while (!absent_g_mutex_trylock(mutex))
        pause_briefly();
}

void absent_g_mutex_unlock(void *mutex)
{
    atomic_store((atomic_int *)mutex, 0);
}

void absent_g_cond_wait(void *condition, void *mutex)
{
    (void)condition;
    absent_g_mutex_unlock(mutex);
    pause_briefly();
    absent_g_mutex_lock(mutex);
}

int absent_g_cond_wait_until(void *condition, void *mutex, int64_t until_us)
{
    absent_g_cond_wait(condition, mutex);
    return (int64_t)(clock_ns(CLOCK_MONOTONIC) / MICROSECOND_NS) < until_us;
}
