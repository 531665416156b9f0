/* A model's dependencies, with those that follow from its operations.
 *
 * Joins, signals, initializers and signal handlers are each turned into ordinary dependencies, so
 * that one search finds every cycle, under one set of rules for gates, threads and happens-before.
 */
#ifndef ANALYSIS_DETECT_ORDER_DERIVED_H
#define ANALYSIS_DETECT_ORDER_DERIVED_H

#include "analysis/base/memory.h"
#include "analysis/detect/order/happens_before.h"

/* How a dependency came about. What does not apply is NULL or false. */
struct derivation {
    const struct operation *operation;  /* gives `wanted`, even where a pseudo-lock stands for it */
    const struct operation *awaited_by; /* the wait whose pseudo-lock is the last of `held` */
    const struct dependency *original;  /* in its own process, if several are searched together */
    bool falls_back;                    /* it is a try in a wrapper that goes on to block */
    bool interrupts;  /* it is a signal handler's, made under the last of `held` */
    bool is_inferred; /* its thread did not make the call, but could have got there first */
};

struct operation_range {
    const struct operation *const *first, *const *end;
};

struct derived {
    struct model model; /* a copy; after derived_finish() it has the added dependencies too */
    struct dependency *added;
    size_t added_count;
    bool *is_ever_held; /* by lock: it is in some lockset, and so may block a request */
    struct search_budget budget;
    struct happens_before *relation; /* NULL until it is needed */
    const struct operation **by_thread,
        **by_lock; /* in order of sequence; no TRACE_BEFORE_SIGNAL */
    size_t operation_count;
    struct arena arena;
};

void derived_init(struct derived *derived, const struct model *model);
void derived_finish(struct derived *derived);
void derived_free(struct derived *derived);

struct happens_before *derived_relation(struct derived *derived);
struct operation_range operations_by(const struct derived *derived, const struct thread *thread);
struct operation_range operations_on(const struct derived *derived, const struct lock *lock);

/* NOLINTBEGIN(bugprone-macro-parentheses): `name` is being declared */
#define FOR_EACH_OPERATION(name, range)                                                     \
    for (struct operation_range name##_left = (range); name##_left.first < name##_left.end; \
         name##_left.first++)                                                               \
        for (const struct operation *name = *name##_left.first; name; name = NULL)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Adds a copy of `dependency`, which also holds the `extra_count` locks of `extra`. */
void derived_add(struct derived *derived, struct dependency dependency, const struct use *extra,
                 size_t extra_count, struct derivation derivation);

/* The dependency's hold of that lock, or NULL. */
const struct use *hold_of(const struct dependency *dependency, const struct lock *lock);

/* Whether some lock keeps two threads from having these locksets at once. */
bool locksets_conflict(const struct dependency *one, const struct dependency *other);

/* The uses as their own process recorded them. A pseudo-lock gives the object that was waited on,
 * which for a join is NULL. */
const struct use *recorded_want(const struct dependency *dependency);
const struct use *recorded_hold(const struct dependency *dependency, size_t index);

/* For derived_init(), before the operations are indexed. */
void rewrite_fallbacks(struct derived *derived);

/* The sources of derived dependencies, a file for each. */
void derive_from_initializers(struct derived *derived);
void derive_from_handlers(struct derived *derived);
void derive_from_waits(struct derived *derived);

#endif
