/* The rows of the table in wait.c, and the evidence that they share. Internal to this folder.
 *
 * None relies on libc's debug symbols. Exported names help where there are any; in a stripped
 * static program, the call's arguments and the object's memory decide alone. */
#ifndef ANALYSIS_INSPECT_WAITS_ROWS_H
#define ANALYSIS_INSPECT_WAITS_ROWS_H

#include <sys/types.h>

#include "analysis/inspect/process/memory.h"
#include "analysis/inspect/waits/wait.h"

/* A futex wait's arguments. */
struct futex {
    uint64_t address;
    int command; /* without its flags */
    bool is_private;
    uint32_t value; /* that the thread expected there */
};

struct evidence {
    struct inferior *inferior;
    const struct seen_thread *thread;
    const struct system_call *call;
    struct futex futex;     /* all zero for another call */
    bool from_glibc;        /* its own code made the call, and not for a caller of syscall() */
    const char *symbols[6]; /* of the innermost frames in glibc; each may be NULL */
    struct arena *arena;
};

struct search {
    struct look *look;
    struct inferior *inferior;
    struct surroundings *surroundings;
    const struct seen_thread *thread;
};

/* Returns whether the wait is of its kind, and then sets what it learned. */
typedef bool recognizer(const struct evidence *evidence, struct found_wait *wait);
typedef void releaser_finder(const struct search *search, struct found_wait *wait);

struct wait_row {
    recognizer *recognize;
    releaser_finder *find_releasers; /* NULL if a look cannot tell */
    enum wait_kind kind;
    enum trace_type type;
    bool glibc_futex; /* it is only tried on futex waits that glibc's own code makes */
    bool by_object;   /* all waits for one object have the same releasers */
};

recognizer is_mutex_wait, is_loader_wait, is_rwlock_wait, is_stream_wait, is_internal_lock_wait,
    is_once_wait, is_join, is_condition_wait, is_condition_destroy, is_barrier_wait,
    is_barrier_destroy, is_signal_wait, is_semaphore_wait, is_spinlock_wait, is_child_wait,
    is_file_lock_wait, is_pipe_read, is_pipe_write;
releaser_finder find_owner, find_stream_owner, find_interrupted_owner, find_initializer,
    find_joined, find_waiters, find_children, find_file_lock_holders, find_other_end;

/* Whether one of the innermost frames has a symbol that matches the shell pattern, once leading
 * underscores are dropped. */
bool is_inside(const struct evidence *evidence, const char *pattern);

/* Calls `accept` with the address of each word in the thread's innermost frames, where registers
 * are saved, until it returns true. Returns that address, or 0. */
uint64_t find_on_stack(const struct evidence *evidence,
                       bool (*accept)(const struct evidence *evidence, uint64_t address));

/* Whether the frame is in glibc, or may be because the program is linked statically. */
bool may_be_glibc(const struct inferior *inferior, const struct call_frame *frame);

bool looks_like_mutex(const struct inferior *inferior, uint64_t address);

void add_releaser(const struct search *search, struct found_wait *wait,
                  struct found_releaser releaser);
void add_thread(const struct search *search, struct found_wait *wait, uint32_t inner_tid);

/* Adds the owner of a private lock, as gone if the process has no such thread. */
void add_owner(const struct search *search, struct found_wait *wait, uint32_t inner_tid);

/* If the only thread of a forked child has no releaser, adds some thread of the parent. */
void add_if_left_by_fork(const struct search *search, struct found_wait *wait);

/* An open file of some process. */
struct descriptor {
    const char *target; /* as its link in /proc reads */
    uint32_t pid, fd;
};

/* The link of a thread's descriptor, in `arena`; NULL if it cannot be read. */
const char *descriptor_target(uint32_t pid, uint32_t tid, uint64_t fd, struct arena *arena);

/* The inode and file type of the descriptor that is the call's first argument; 0 if unknown. */
uint64_t descriptor_inode(const struct evidence *evidence, mode_t *type);

/* Those of all processes that have this target. */
const struct descriptor *descriptors_of(struct surroundings *surroundings, const char *target,
                                        size_t *count);

#endif
