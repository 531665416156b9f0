/* An open trace file: its header, its writer and its threads, as they are at this moment. */
#ifndef ANALYSIS_TRACE_FILE_H
#define ANALYSIS_TRACE_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/trace_format.h"
#include "common/wait_state.h"

/* References have 32 bits, so no recorder writes more. */
#define TRACE_FILE_MOST (UINT64_C(1) << 32)

struct trace_file {
    int fd;
    uint64_t size, inode;
    bool running; /* its writer is alive */
    struct trace_header header;
};

/* Checks the magic, the version and the size. On failure `*error` is a message to free. */
bool trace_file_open(struct trace_file *file, const char *path, int access, char **error);
void trace_file_close(struct trace_file *file);

/* Returns how many bytes there were. */
size_t trace_file_read(const struct trace_file *file, uint64_t offset, void *into, size_t size);

struct thread_snapshot {
    trace_ref thread;
    uint32_t state, serial, tid;
    uint32_t depth; /* of its holds. This and the wait are zero if it has no activity. */
    struct trace_wait wait;
};

/* Every thread record, by reference. */
struct thread_snapshots {
    struct thread_snapshot *items; /* to be freed */
    size_t count;
};

struct thread_snapshots thread_snapshots_take(const struct trace_file *file);

/* NULL if it was not there. */
const struct thread_snapshot *thread_snapshots_find(const struct thread_snapshots *threads,
                                                    trace_ref thread);

/* Whether the thread did nothing visible in between. Either may be NULL. */
bool snapshots_agree(const struct thread_snapshot *before, const struct thread_snapshot *after);

#endif
