/* The inspector's state. Internal to this folder. */
#ifndef ANALYSIS_INSPECT_INSPECTOR_H
#define ANALYSIS_INSPECT_INSPECTOR_H

#include "analysis/inspect/inspect.h"
#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/sample.h"

/* How a process came to be followed. */
enum relation {
    RELATION_NAMED,      /* by inspector_add_process() or inspector_add_core() */
    RELATION_DESCENDANT, /* of a named one */
    RELATION_STARTED,    /* a descendant by inspector_add_descendants() */
    RELATION_AWAITED,    /* a followed process waits for it */
};

/* One process image. */
struct followed {
    struct inferior *inferior;
    enum relation relation;
    bool ended;    /* or called exec */
    bool replaced; /* it called exec */
    bool threaded; /* it was seen with several threads, or blocked on a futex */
    bool recorded; /* it has lockscope's library */
    char *trace;   /* the path of the trace that it has mapped; may be NULL */
    char *refusal; /* why it cannot be read; NULL if it can */
    uint64_t first_seen_ns, last_seen_ns;
    uint64_t polled_ns;
    struct look look; /* without threads if there is none */
    struct samples samples;
};

struct inspector {
    struct inspect_options options;
    struct code_cache codes;
    struct followed **processes; /* parents first */
    size_t count;
    const struct process_list *outsiders; /* NULL before inspector_add_descendants() */
    uint64_t polled_ns;                   /* of the last poll that found a process */
    struct sampler sampler;
};

bool followed_is_live(const struct followed *followed);

/* NULL if no current image has that PID. */
struct followed *family_find(const struct inspector *inspector, uint32_t pid);

/* Follows the process unless it already is. NULL, with a message to free, if it is not there. */
struct followed *family_add(struct inspector *inspector, uint32_t pid, enum relation relation,
                            char **error);

/* Finds new descendants and new images, and forgets the ended ones that left nothing. */
void family_update(struct inspector *inspector);

/* Reads the mappings again, and with them whether it is recorded. The memory must be open. */
void followed_read_mappings(struct followed *followed);

/* Reads the mappings the first time that the process is seen to use threads. */
void followed_note_threads(struct followed *followed);

void followed_poll(struct followed *followed);
void followed_free(struct followed *followed);
void look_free(struct look *look);

#endif
