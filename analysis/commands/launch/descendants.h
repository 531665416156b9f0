/* The processes that descend from the programs that we start, and no others. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_DESCENDANTS_H
#define ANALYSIS_COMMANDS_LAUNCH_DESCENDANTS_H

#include <sys/types.h>

#include "analysis/inspect/process/process_tree.h"

struct descendants {
    /* Descendants that we had before starting anything, as a shell's `2> >(tee log)` gives us. */
    struct process_list outsiders;
};

/* From now on orphans become our children, and so stay within reach. */
void descendants_track(struct descendants *descendants);
void descendants_free(struct descendants *descendants);

/* Signals the member with that PID, or with 0 all of them, parents first. Returns how many took
 * it; zombies count. Signal 0 only counts. */
size_t descendants_signal(const struct descendants *descendants, pid_t pid, int signal_number);

bool process_is_dumping_core(pid_t pid);

#endif
