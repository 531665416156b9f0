/* The processes that descend from the programs that we start, and no others. */
#ifndef ANALYSIS_COMMANDS_FAMILY_H
#define ANALYSIS_COMMANDS_FAMILY_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct process {
    pid_t pid, parent;
    uint64_t started; /* in ticks since boot; tells apart two processes with one PID */
};

struct family {
    /* Descendants that we had before starting anything, as a shell's `2> >(tee log)` gives us. */
    struct process *outsiders;
    size_t outsider_count;
};

/* From now on orphans become our children, and so stay within reach. */
void family_found(struct family *family);
void family_free(struct family *family);

/* Signals the member with that PID, or with 0 all of them, parents first. Returns how many took
 * it; zombies count. Signal 0 only counts. */
size_t family_signal(const struct family *family, pid_t pid, int signal_number);

bool process_is_dumping_core(pid_t pid);

#endif
