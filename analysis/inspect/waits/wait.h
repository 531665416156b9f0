/* What a blocked thread waits for, and who can end the wait. */
#ifndef ANALYSIS_INSPECT_WAITS_WAIT_H
#define ANALYSIS_INSPECT_WAITS_WAIT_H

#include "analysis/inspect/unwind/unwind.h"
#include "analysis/model/now.h"

/* A struct releaser, before there are models. */
struct found_releaser {
    uint32_t pid;       /* in our PID namespace */
    uint32_t inner_tid; /* 0 for any thread of the process */
    enum releaser_state state;
};

struct found_wait {
    const struct wait_row *row; /* NULL for WAIT_OUTSIDE */
    enum wait_kind kind;
    enum trace_type type; /* of the object */
    enum trace_mode mode;
    bool timed;
    bool shared;             /* the futex is one that other processes can wake */
    bool recorded;           /* the call was made through lockscope's library */
    uint64_t address;        /* of the object; a file's or pipe's inode; 0 if there is no object */
    uint64_t mutex;          /* that a condition wait must take again; 0 if unknown */
    uint32_t owner;          /* the inner TID that the object holds; 0 for none */
    const char *description; /* the name of an object that is no variable; may be NULL */
    struct found_releaser *releasers;
    size_t releaser_count;
    bool any_releaser, guessed;
    uint64_t interrupted_since_ns; /* see waits_compare(); 0 for any other wait */
};

/* One thread in a look. */
struct seen_thread {
    struct task task; /* first, so that tasks_by_tid() compares these too */
    struct call_stack stack;
    struct found_wait wait;
};

/* One process in a look. */
struct look {
    struct inferior *inferior;
    struct seen_thread *threads; /* by TID */
    size_t thread_count;
    uint64_t started_ns, finished_ns;
    struct arena arena;
};

/* What the search for releasers knows of other processes. All zero is a new one. */
struct surroundings {
    struct inferior *const *inferiors; /* those that are being followed */
    size_t inferior_count;
    struct descriptor *descriptors; /* of every process; listed when first needed */
    size_t descriptor_count;
    bool has_descriptors;
    char *file_locks; /* /proc/locks; read when first needed */
    struct arena arena;
};

/* NULL if the task is NULL, or not in the look. */
const struct seen_thread *seen_in(const struct look *look, const struct task *task);

void surroundings_free(struct surroundings *surroundings);

bool call_is_futex_wait(const struct system_call *call);

/* Sets the thread's wait from its call, its stack and the object's memory, but for the releasers.
 * What it allocates is in `arena`. */
void wait_recognize(struct inferior *inferior, struct seen_thread *thread, struct arena *arena);

/* Sets the releasers and descriptions of all waits, once all have been recognized. */
void waits_find_releasers(struct look *look, struct surroundings *surroundings);

/* Finds the waits for a lock that have lasted since the look before although their threads have
 * run, as a periodic signal makes them do. */
void waits_compare(struct look *look, const struct look *before);

/* Marks as unmoved the threads that have spun in one call since the look before. */
void spinners_compare(struct look *look, const struct look *before);

/* The name of a stream, such as "stdout", in `arena`; NULL if it is not known. */
const char *stream_description(const struct inferior *inferior, uint64_t lock, struct arena *arena);

#endif
