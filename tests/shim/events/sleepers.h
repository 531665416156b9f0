/* A handshake with a thread or process that is about to sleep. */
#ifndef TESTS_SHIM_EVENTS_SLEEPERS_H
#define TESTS_SHIM_EVENTS_SLEEPERS_H

#include "tests/shim/hosts/host.h"

/* Returns once the kernel shows the task asleep. Its next sleep must be the one on a futex. */
static inline void await_futex_sleep(pid_t task)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/stat", task);
    for (char state = 0; state != 'S'; usleep(1000)) {
        FILE *file = fopen(path, "re");
        CHECK(file && fscanf(file, "%*[^)]) %c", &state) == 1);
        fclose(file);
    }
}

#endif
