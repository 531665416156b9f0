/* Which objects count as locks, and which of them share a vertex of the lock-order graph. */
#ifndef ANALYSIS_DETECT_ORDER_VERTICES_H
#define ANALYSIS_DETECT_ORDER_VERTICES_H

#include "analysis/model/model.h"

#define NO_VERTEX UINT32_MAX

struct vertices {
    const struct model *model;
    uint32_t count;        /* objects and vertices are numbered below this */
    uint32_t *of_instance; /* by record, for folded locks that can still be told apart */
    bool *ambiguous;       /* by lock: merged, and some of its locks cannot be told apart */
    uint32_t *of_site;     /* NULL unless locks are merged by site */
    uint8_t *directions;   /* with `of_site`: in which orders of address each vertex's locks nest */
};

bool counts_as_lock(const struct lock *lock);

/* A pseudo-lock stands for the end of one wait: see cross_release.c. It belongs to no model. */
static inline bool is_pseudo_lock(const struct lock *lock)
{
    return !lock->model;
}

struct vertices vertices_create(const struct model *model, bool by_site);
void vertices_free(struct vertices *vertices);

/* NO_VERTEX for what is no lock, or is known to be in no cycle. */
uint32_t vertex_of(const struct vertices *vertices, const struct use *use);

/* A number for that one lock; NO_VERTEX for what is no lock, or may be any of several. */
uint32_t object_of(const struct vertices *vertices, const struct use *use);

/* Whether two different locks of the vertex may be nested both ways round. */
bool vertex_nests_both_ways(const struct vertices *vertices, uint32_t vertex);

/* How many exclusive holds it admits at once. */
uint32_t lock_capacity(const struct lock *lock);

#endif
