/* Requests that can all be under way at one moment: their holds exclude nothing of each other's,
 * each has a thread of its own, and no fixed order keeps any two apart. */
#ifndef ANALYSIS_DETECT_ORDER_GLOBAL_STATE_H
#define ANALYSIS_DETECT_ORDER_GLOBAL_STATE_H

#include "analysis/detect/order/graph.h"
#include "analysis/detect/order/happens_before.h"
#include "analysis/detect/order/requests.h"

/* Why a cycle cannot hang. A scene knows of the first three. */
enum obstacle {
    OBSTACLE_NONE,
    OBSTACLE_GATE,
    OBSTACLE_ONE_THREAD,
    OBSTACLE_ORDER,
    OBSTACLE_TRY,
    OBSTACLE_TIMED,
    OBSTACLE_READERS,
    OBSTACLE_CAPACITY,
    OBSTACLE_UNKNOWN, /* the effort ran out */
};

struct member {
    struct edge edge;
    const struct dependency *occurrence; /* says which thread plays the part */
};

struct scene {
    struct member *members;
    size_t count;
    const struct lock *gate; /* of the latest OBSTACLE_GATE */
    struct effort *effort;
    struct precedence *precedence;
    uint32_t *owners, *readers; /* by object */
    uint32_t *parts;            /* by thread */
    bool *counted;              /* by thread; all false between calls */
};

struct scene scene_create(const struct vertices *vertices, struct effort *effort);
void scene_free(struct scene *scene);

/* Adds the edge's request unless there is an obstacle. Others' parts may go to other threads. */
enum obstacle scene_add(struct scene *scene, const struct edge *edge);
void scene_remove_last(struct scene *scene);
void scene_clear(struct scene *scene);

/* How many parts the threads that make these requests could play at once. */
uint64_t scene_count_threads(struct scene *scene, const struct edge *edges, size_t count);

#endif
