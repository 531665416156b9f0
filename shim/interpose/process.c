/* Calls that are not about locks, but change what the recorder may rely on. */
#include "shim/interpose/entry.h"
#include "shim/record/events/lifecycle.h"
#include "shim/record/events/process_calls.h"

EXPORT int dlclose(void *handle)
{
    bool records = shim_records();
    if (shim_records_all())
        record_loader_call(true, CALLER);
    int result = glibc_other.dlclose(handle);
    next_definitions_expire();
    if (records)
        recording_after_dlclose();
    return result;
}

/* fork() tells the recorder through an atfork handler; _Fork() runs none. Before glibc 2.34 it does
 * not exist, and a program that looks for it by name finds this one and gets fork(). */
pid_t fork_without_handlers(void) __asm__("_Fork");

EXPORT pid_t fork_without_handlers(void)
{
    bool records = shim_records();
    pid_t (*next)(void) = (pid_t(*)(void))glibc_function("_Fork");
    pid_t child = next ? next() : fork();
    if (records && child == 0)
        recording_after_fork();
    return child;
}

static void before_losing_access(void)
{
    if (shim_records())
        recording_before_losing_access();
}

EXPORT int chroot(const char *path)
{
    before_losing_access();
    return glibc_other.chroot(path);
}

EXPORT int setuid(uid_t user)
{
    before_losing_access();
    return glibc_other.setuid(user);
}

EXPORT int seteuid(uid_t user)
{
    before_losing_access();
    return glibc_other.seteuid(user);
}

EXPORT int setreuid(uid_t real, uid_t effective)
{
    before_losing_access();
    return glibc_other.setreuid(real, effective);
}

EXPORT int setresuid(uid_t real, uid_t effective, uid_t saved)
{
    before_losing_access();
    return glibc_other.setresuid(real, effective, saved);
}
