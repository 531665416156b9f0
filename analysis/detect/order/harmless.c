/* Cycles in the order of nesting that cannot hang, and why. These are only notes, so the search
 * gives up quietly. */
#include <stdlib.h>

#include "analysis/detect/order/search.h"

enum { SHARED_STEPS = 10000000, STEPS_PER_EDGE = 4 };

struct survey {
    struct scene *scene;
    struct catalog *catalog;
    bool *seen; /* by site: it is in a cycle that has been looked at */
};

static enum obstacle impatience(const struct member *members, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (members[i].occurrence->blocking_mode != TRACE_FOREVER)
            return members[i].occurrence->blocking_mode == TRACE_TRY ? OBSTACLE_TRY
                                                                     : OBSTACLE_TIMED;
    return OBSTACLE_NONE;
}

static enum obstacle room_for_both(const struct member *members, size_t length,
                                   const struct lock **lock)
{
    for (size_t i = 0; i < length; i++) {
        const struct claim *wanted = &members[i].edge.request->wanted;
        const struct edge *next = &members[(i + 1) % length].edge;
        *lock = members[i].occurrence->wanted.lock;
        if (wanted->reads && next->request->held[next->hold].reads)
            return OBSTACLE_READERS;
        if (wanted->capacity > 1)
            return OBSTACLE_CAPACITY;
    }
    return OBSTACLE_NONE;
}

/* Casts as many of the members as can meet. */
static enum obstacle separation(struct scene *scene, struct member *members, size_t length)
{
    enum obstacle obstacle = OBSTACLE_NONE;
    for (size_t i = 0; i < length && obstacle == OBSTACLE_NONE; i++)
        obstacle = scene_add(scene, &members[i].edge);
    for (size_t i = 0; i < scene->count; i++)
        members[i] = scene->members[i];
    size_t failed = scene->count;
    scene_clear(scene);
    if (obstacle == OBSTACLE_NONE || obstacle == OBSTACLE_ONE_THREAD || failed == 0)
        return obstacle;

    /* Show another thread where there is one, or the note would seem to have a plainer reason. */
    const struct request *request = members[failed].edge.request;
    if (members[failed].occurrence->thread == members[failed - 1].occurrence->thread)
        members[failed].occurrence = request->occurrences[request->occurrence_count - 1];
    return obstacle;
}

static void examine(struct survey *survey, struct member *members, size_t length)
{
    for (size_t i = 0; i < length; i++)
        survey->seen[members[i].edge.site] = true;
    const struct cycle *known = catalog_find(survey->catalog, members, length);
    if (known && known->obstacle == OBSTACLE_NONE)
        return;

    enum obstacle apart = separation(survey->scene, members, length);
    const struct lock *lock = survey->scene->gate;
    enum obstacle obstacle = impatience(members, length);
    if (obstacle == OBSTACLE_NONE)
        obstacle = apart != OBSTACLE_NONE ? apart : room_for_both(members, length, &lock);
    if (obstacle != OBSTACLE_NONE && obstacle != OBSTACLE_UNKNOWN)
        catalog_add(survey->catalog, members, length, obstacle, lock);
}

static struct member member_of(const struct edge *edge)
{
    return (struct member){*edge, edge->request->dependency};
}

static bool examine_bundles(void *context, struct edge_range forth, struct edge_range back)
{
    struct survey *survey = context;
    struct member members[] = {member_of(forth.first), member_of(back.first)};
    survey->scene->effort->spent++;
    examine(survey, members, COUNT_OF(members));
    return !effort_exhausted(survey->scene->effort);
}

static bool any_edge(void *context, const struct edge *edge)
{
    (void)context;
    (void)edge;
    return true;
}

static void examine_shortest_cycle(struct survey *survey, struct paths *paths,
                                   const struct edge *root)
{
    struct member *members = NULL;
    size_t length = 0;
    survey->scene->effort->spent += paths_find(paths, root->from, any_edge, NULL);
    APPEND(members, length) = member_of(root);
    for (uint32_t node = root->to; node != root->from; node = paths->next[node]->to)
        APPEND(members, length) = member_of(paths->next[node]);
    survey->seen[root->site] = true;
    if (length > 2)
        examine(survey, members, length);
    free(members);
}

static void examine_longer(struct survey *survey, const struct graph *tangle)
{
    struct paths paths = {0};
    for (size_t i = 0; i < tangle->edge_count && !effort_exhausted(survey->scene->effort); i++) {
        if (survey->seen[tangle->edges[i].site])
            continue;
        if (!paths.graph)
            paths = paths_create(tangle);
        examine_shortest_cycle(survey, &paths, &tangle->edges[i]);
    }
    paths_free(&paths);
}

void search_harmless_cycles(const struct graphs *graphs, struct scene *scene,
                            struct catalog *catalog)
{
    struct survey survey = {scene, catalog, allocate(graphs->site_count, sizeof(bool))};
    for (const struct cycle *cycle = catalog->cycles; cycle; cycle = cycle->hh.next)
        for (size_t i = 0; i < cycle->site_count; i++)
            survey.seen[cycle->sites[i]] = true;

    effort_allow(scene->effort, SHARED_STEPS);
    for (size_t i = graphs->nesting.count; i-- > 0;) {
        const struct graph *tangle = &graphs->nesting.items[i];
        scene->effort->limit += STEPS_PER_EDGE * tangle->edge_count;
        graph_visit_opposites(tangle, examine_bundles, &survey);
        catalog_close_tangle(catalog);
        examine_longer(&survey, tangle);
        catalog_close_tangle(catalog);
    }
    free(survey.seen);
}
