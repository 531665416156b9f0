/* The making of a model from an image, step by step. Internal to analysis/trace/.
 *
 * A step leaves out each impossible value and counts it as a flaw of the image. It allocates at
 * most a fixed multiple of the bytes that it reads. */
#ifndef ANALYSIS_TRACE_READER_H
#define ANALYSIS_TRACE_READER_H

#include "analysis/model/storage.h"
#include "analysis/trace/image.h"

struct thread_source {
    trace_ref ref;
    const struct trace_thread *record;
    const struct trace_activity *activity; /* may be NULL */
};

/* The longest slice of time that a trace may claim is 2 to this power, in nanoseconds. */
enum { MOST_SHIFT = 57 };

struct reader {
    struct image image;
    struct model *model;
    struct arena *arena; /* the model's */
    uint64_t end_ns;     /* the latest time in the trace */

    /* By a record's place in its list: the model's object, or NULL. */
    struct site **sites;
    struct lock **locks;
    struct thread **threads;
    struct gathering **gatherings;

    struct thread_source *thread_sources; /* by thread index */
    struct gathering **gathering_of;      /* by lock index; NULL if it has none */
    uint64_t *idle_at_locks_ns; /* by thread index: waits for locks that are in its idle time */
    struct lock **parked_locks; /* by the index of a waiter's stack; see lock_awaited_at() */
    struct arena scratch;
};

/* In the order in which they run. */
void read_header(struct reader *reader);
void read_code(struct reader *reader); /* modules, stacks and sites */
void read_locks(struct reader *reader);
void read_threads(struct reader *reader);
void read_tallies(struct reader *reader);
void read_waiting(struct reader *reader);
void read_timelines(struct reader *reader);
void read_history(struct reader *reader);
void read_events(struct reader *reader); /* dependencies, orders and misuses */
void read_wakers(struct reader *reader);
void read_losses(struct reader *reader);

/* The empty stack if there is none. */
const struct stack *stack_at(struct reader *reader, trace_ref ref);

/* These are NULL if there is none. A folded lock reads as its merged lock. */
struct site *site_at(struct reader *reader, trace_ref ref);
struct lock *lock_at(struct reader *reader, trace_ref ref);
struct thread *thread_at(struct reader *reader, trace_ref ref);

/* For references that may be stale: NULL then, and no flaw. */
const struct trace_lock *lock_record(const struct reader *reader, trace_ref ref);

static inline bool record_is_folded(const struct trace_lock *record)
{
    return record->state == TRACE_FOLDED || record->state == TRACE_FOLDED_ACYCLIC;
}

/* The live or dead lock that the tag names, or NULL. */
struct lock *lock_tagged(struct reader *reader, uint64_t tag);

/* The same, or else the site's merged lock. */
struct lock *lock_tagged_or_merged(struct reader *reader, uint64_t tag, trace_ref site);

/* Where threads sleep on futex words of their own, the reader adds a lock for what they wait for.
 * It adds at most this many, each with a site. */
enum { MOST_PARKED_LOCKS = 64 };

/* The lock among whose figures a finished wait for `lock` from that stack is. After read_waiting().
 */
const struct lock *lock_awaited_at(const struct reader *reader, const struct lock *lock,
                                   const struct stack *stack);

/* A text of the trace, which need not end within its `size`. */
const char *read_text(struct reader *reader, const char *text, size_t size);

/* From then to the end of the trace, and never longer than the trace. */
uint64_t time_since(const struct reader *reader, uint64_t then_ns);

/* Nine years. Sums of figures stop here, so that adding up a few of them cannot wrap around. */
#define FIGURE_MOST (UINT64_C(1) << 58)

static inline uint64_t capped(uint64_t figure)
{
    return figure < FIGURE_MOST ? figure : FIGURE_MOST;
}

static inline void add_to(uint64_t *sum, uint64_t figure)
{
    *sum = capped(*sum + capped(figure));
}

static inline void raise_to(uint64_t *most, uint64_t figure)
{
    if (capped(figure) > *most)
        *most = capped(figure);
}

static inline uint64_t excess(uint64_t figure, uint64_t base)
{
    return figure > base ? capped(figure - base) : 0;
}

#endif
