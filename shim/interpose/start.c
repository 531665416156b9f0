/* Reads the options, chooses the functions, and starts and ends the recorder. */
#include "shim/interpose/start.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#include "shim/interpose/replaced/replaced.h"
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

/* Two copies of the library would fight over the objects' spare bytes: only the first acts. */
static const char this_copy;
extern const char lockscope_copy EXPORT __attribute__((alias("this_copy")));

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

static enum shim_mode configure(void)
{
    glibc_resolve();
    chosen = glibc;
    if (dlsym(RTLD_DEFAULT, "lockscope_copy") != &this_copy)
        return SHIM_PASSING;

    process_page_start();
    message_start();
    read_options();
    replace_calls(&chosen, shim_options);
    if (shim_options[OPTION_RECORD].number == RECORD_OFF)
        return SHIM_PASSING;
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
    if (shim_records()) {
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
