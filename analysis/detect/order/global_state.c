#include "analysis/detect/order/global_state.h"

#include <stdlib.h>

/* Comparing a thread with this many others counts as one step. */
enum { COMPARISONS_PER_STEP = 4 };

struct scene scene_create(const struct vertices *vertices, struct effort *effort)
{
    return (struct scene){
        .effort = effort,
        .precedence = precedence_create(vertices->model, effort),
        .owners = allocate(vertices->count, sizeof(uint32_t)),
        .readers = allocate(vertices->count, sizeof(uint32_t)),
        .parts = allocate(vertices->model->thread_count, sizeof(uint32_t)),
        .counted = allocate(vertices->model->thread_count, sizeof(bool)),
    };
}

void scene_free(struct scene *scene)
{
    precedence_free(scene->precedence);
    free(scene->members);
    free(scene->owners);
    free(scene->readers);
    free(scene->parts);
    free(scene->counted);
}

/* ---- Gates ---- */

static void release_holds(struct scene *scene, const struct request *request, uint32_t count)
{
    for (const struct claim *held = request->held; held < request->held + count; held++)
        if (held->object != NO_VERTEX)
            (held->reads ? scene->readers : scene->owners)[held->object]--;
}

static bool take_holds(struct scene *scene, const struct request *request)
{
    for (uint32_t i = 0; i < request->held_count; i++) {
        const struct claim *held = &request->held[i];
        if (held->object == NO_VERTEX)
            continue;
        if (scene->owners[held->object] >= held->capacity ||
            (!held->reads && scene->readers[held->object])) {
            scene->gate = request->dependency->held[i].lock;
            release_holds(scene, request, i);
            return false;
        }
        (held->reads ? scene->readers : scene->owners)[held->object]++;
    }
    return true;
}

/* ---- Casting: a thread for each part ---- */

static uint32_t most_parts(const struct thread *thread)
{
    return thread->state == TRACE_MERGED_THREAD ? thread->members : 1;
}

static uint32_t *parts_of(struct scene *scene, const struct member *member)
{
    return &scene->parts[member->occurrence->thread->index];
}

static uint64_t mark_threads(struct scene *scene, const struct request *request, bool mark)
{
    uint64_t changed = 0;
    for (uint32_t i = 0; i < request->occurrence_count; i++) {
        const struct thread *thread = request->occurrences[i]->thread;
        if (scene->counted[thread->index] != mark)
            changed += most_parts(thread);
        scene->counted[thread->index] = mark;
    }
    return changed;
}

uint64_t scene_count_threads(struct scene *scene, const struct edge *edges, size_t count)
{
    uint64_t threads = 0;
    for (size_t i = 0; i < count; i++)
        threads += mark_threads(scene, edges[i].request, true);
    for (size_t i = 0; i < count; i++)
        mark_threads(scene, edges[i].request, false);
    return threads;
}

/* A member that is being cast, and the occurrence to try next. */
struct audition {
    struct member member;
    size_t place;
    uint32_t next;
};

/* Finds the member a thread that fits with the `count` before it, trying from `*next` on. */
static bool cast(struct scene *scene, struct member *member, uint32_t *next,
                 const struct member *others, size_t count, enum obstacle *obstacle)
{
    const struct request *request = member->edge.request;
    while (*next < request->occurrence_count) {
        member->occurrence = request->occurrences[(*next)++];
        scene->effort->spent++;
        if (*parts_of(scene, member) >= most_parts(member->occurrence->thread))
            continue;
        size_t fitting = 0;
        while (fitting < count &&
               may_coincide(scene->precedence, member->occurrence, others[fitting].occurrence))
            fitting++;
        scene->effort->spent += fitting / COMPARISONS_PER_STEP;
        if (fitting == count) {
            ++*parts_of(scene, member);
            return true;
        }
        *obstacle = OBSTACLE_ORDER;
    }
    return false;
}

static int fewest_choices_first(const void *left, const void *right)
{
    const struct audition *a = left, *b = right;
    int order =
        COMPARE(a->member.edge.request->occurrence_count, b->member.edge.request->occurrence_count);
    return order ? order : COMPARE(b->place, a->place);
}

static bool has_threads_enough(struct scene *scene)
{
    uint64_t threads = 0;
    for (size_t i = 0; i < scene->count; i++)
        threads += mark_threads(scene, scene->members[i].edge.request, true);
    for (size_t i = 0; i < scene->count; i++)
        mark_threads(scene, scene->members[i].edge.request, false);
    scene->effort->spent += scene->count;
    return threads >= scene->count;
}

/* Casts every part afresh, by backtracking. The last member has no thread yet. */
static enum obstacle recast(struct scene *scene)
{
    size_t count = scene->count, done = 0;
    enum obstacle obstacle = OBSTACLE_ONE_THREAD;
    struct audition *auditions = allocate(count, sizeof *auditions);
    struct member *chosen = allocate(count, sizeof *chosen);
    for (size_t i = 0; i < count; i++)
        auditions[i] = (struct audition){.member = scene->members[i], .place = i};
    sort(auditions, count, sizeof *auditions, fewest_choices_first);
    for (size_t i = 0; i + 1 < count; i++)
        --*parts_of(scene, &scene->members[i]);

    while (done < count && !effort_exhausted(scene->effort)) {
        chosen[done] = auditions[done].member;
        if (cast(scene, &chosen[done], &auditions[done].next, chosen, done, &obstacle)) {
            done++;
        } else if (done) {
            auditions[done].next = 0;
            --*parts_of(scene, &chosen[--done]);
        } else {
            break;
        }
    }

    if (done == count) {
        for (size_t i = 0; i < count; i++)
            scene->members[auditions[i].place] = chosen[i];
        obstacle = OBSTACLE_NONE;
    } else {
        for (size_t i = 0; i < done; i++)
            --*parts_of(scene, &chosen[i]);
        for (size_t i = 0; i + 1 < count; i++)
            ++*parts_of(scene, &scene->members[i]);
    }
    free(auditions);
    free(chosen);
    return obstacle;
}

static bool others_have_choices(const struct scene *scene)
{
    for (size_t i = 0; i + 1 < scene->count; i++)
        if (scene->members[i].edge.request->occurrence_count > 1)
            return true;
    return false;
}

enum obstacle scene_add(struct scene *scene, const struct edge *edge)
{
    scene->effort->spent++;
    if (!take_holds(scene, edge->request))
        return OBSTACLE_GATE;
    APPEND(scene->members, scene->count) = (struct member){.edge = *edge};

    enum obstacle obstacle = OBSTACLE_ONE_THREAD;
    uint32_t next = 0;
    size_t last = scene->count - 1;
    if (cast(scene, &scene->members[last], &next, scene->members, last, &obstacle))
        return OBSTACLE_NONE;
    if (others_have_choices(scene))
        obstacle = has_threads_enough(scene) ? recast(scene) : OBSTACLE_ONE_THREAD;
    if (obstacle == OBSTACLE_NONE)
        return obstacle;
    release_holds(scene, edge->request, edge->request->held_count);
    scene->count--;
    return effort_exhausted(scene->effort) ? OBSTACLE_UNKNOWN : obstacle;
}

void scene_remove_last(struct scene *scene)
{
    const struct member *member = &scene->members[--scene->count];
    --*parts_of(scene, member);
    release_holds(scene, member->edge.request, member->edge.request->held_count);
}

void scene_clear(struct scene *scene)
{
    while (scene->count)
        scene_remove_last(scene);
}
