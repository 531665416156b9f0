/* Requests that can all be under way at one moment: their locksets are compatible, each has a
 * thread of its own, and none happens before another. */
#ifndef ANALYSIS_DETECT_ORDER_GLOBAL_STATE_H
#define ANALYSIS_DETECT_ORDER_GLOBAL_STATE_H

#include "analysis/detect/order/graph.h"
#include "analysis/detect/order/happens_before.h"
#include "analysis/detect/order/requests.h"

/* Whether a cycle can hang, or why not. A global state tells the first three reasons. */
enum feasibility {
    FEASIBLE,
    INFEASIBLE_GATE,
    INFEASIBLE_ONE_THREAD,
    INFEASIBLE_ORDER,
    INFEASIBLE_TRY,
    INFEASIBLE_IF_TRY_GIVES_UP, /* nothing else keeps it from hanging */
    INFEASIBLE_TIMED,
    INFEASIBLE_READERS,
    INFEASIBLE_CAPACITY,
    FEASIBILITY_UNKNOWN, /* the search budget ran out */
};

struct participant {
    struct edge edge;
    const struct dependency *occurrence; /* gives the thread that is assigned to the request */
};

struct global_state {
    struct participant *participants;
    size_t count;
    const struct lock *gate; /* of the latest INFEASIBLE_GATE */
    struct search_budget *budget;
    struct happens_before *relation;
    uint32_t *owners, *readers; /* by object */
    uint32_t *assigned;         /* by thread */
    bool *counted;              /* by thread; all false between calls */
};

struct global_state state_create(const struct vertices *vertices, struct search_budget *budget);
void state_free(struct global_state *state);

/* Adds the edge's request if that is feasible. The others may be assigned other threads. */
enum feasibility state_add(struct global_state *state, const struct edge *edge);
void state_remove_last(struct global_state *state);
void state_clear(struct global_state *state);

/* How many of these requests their threads could make at once. */
uint64_t state_count_threads(struct global_state *state, const struct edge *edges, size_t count);

#endif
