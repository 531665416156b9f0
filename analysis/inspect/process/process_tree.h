/* The descendants of a process, from /proc. */
#ifndef ANALYSIS_INSPECT_PROCESS_PROCESS_TREE_H
#define ANALYSIS_INSPECT_PROCESS_PROCESS_TREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct process {
    uint32_t pid;
    uint64_t started_ticks; /* tells apart two processes with one PID */
};

struct process_list {
    struct process *items; /* to be freed */
    size_t count;
};

/* Whether the process that now has this PID is in the list. */
bool process_is_listed(const struct process_list *list, uint32_t pid);

/* Parents come first. Those in `except` are left out, with their descendants. */
struct process_list process_descendants(uint32_t pid, const struct process_list *except);

#endif
