#include "analysis/detect/order/global_state.h"

#include <stdlib.h>

#include "analysis/detect/order/derived.h"

/* Comparing a thread with this many others counts as one step. */
enum { COMPARISONS_PER_STEP = 4 };

struct global_state state_create(const struct vertices *vertices, struct search_budget *budget)
{
    return (struct global_state){
        .budget = budget,
        .relation = happens_before_create(vertices->model, budget),
        .owners = allocate(vertices->count, sizeof(uint32_t)),
        .readers = allocate(vertices->count, sizeof(uint32_t)),
        .assigned = allocate(vertices->model->thread_count, sizeof(uint32_t)),
        .counted = allocate(vertices->model->thread_count, sizeof(bool)),
    };
}

void state_free(struct global_state *state)
{
    happens_before_free(state->relation);
    free(state->participants);
    free(state->owners);
    free(state->readers);
    free(state->assigned);
    free(state->counted);
}

/* ---- Locksets ---- */

static void remove_lockset(struct global_state *state, const struct request *request,
                           uint32_t count)
{
    for (const struct numbered_use *held = request->held; held < request->held + count; held++)
        if (held->object != NO_VERTEX)
            (held->reads ? state->readers : state->owners)[held->object]--;
}

static bool add_lockset(struct global_state *state, const struct request *request)
{
    for (uint32_t i = 0; i < request->held_count; i++) {
        const struct numbered_use *held = &request->held[i];
        if (held->object == NO_VERTEX)
            continue;
        if (state->owners[held->object] >= held->capacity ||
            (!held->reads && state->readers[held->object])) {
            state->gate = request->dependency->held[i].lock;
            remove_lockset(state, request, i);
            return false;
        }
        (held->reads ? state->readers : state->owners)[held->object]++;
    }
    return true;
}

/* ---- Assigning a thread to each request ---- */

static uint32_t most_assigned(const struct thread *thread)
{
    return thread->state == TRACE_MERGED_THREAD ? thread->members : 1;
}

static uint32_t *assigned_count(struct global_state *state, const struct participant *participant)
{
    return &state->assigned[participant->occurrence->thread->index];
}

static uint64_t mark_threads(struct global_state *state, const struct request *request, bool mark)
{
    uint64_t changed = 0;
    for (uint32_t i = 0; i < request->occurrence_count; i++) {
        const struct thread *thread = request->occurrences[i]->thread;
        if (state->counted[thread->index] != mark)
            changed += most_assigned(thread);
        state->counted[thread->index] = mark;
    }
    return changed;
}

uint64_t state_count_threads(struct global_state *state, const struct edge *edges, size_t count)
{
    uint64_t threads = 0;
    for (size_t i = 0; i < count; i++)
        threads += mark_threads(state, edges[i].request, true);
    for (size_t i = 0; i < count; i++)
        mark_threads(state, edges[i].request, false);
    return threads;
}

static bool is_over_before_wait(const struct derivation *early, const struct derivation *late)
{
    return early && late && early->awaited_by && late->operation &&
           late->operation->kind != TRACE_OP_REQUEST &&
           signal_separates(early->operation, late->operation);
}

static bool may_meet(struct global_state *state, const struct dependency *one,
                     const struct dependency *other)
{
    return !is_over_before_wait(one->derivation, other->derivation) &&
           !is_over_before_wait(other->derivation, one->derivation) &&
           may_coincide(state->relation, one, other);
}

/* A participant that needs a thread, and the occurrence to try next. */
struct assignment {
    struct participant participant;
    size_t place;
    uint32_t next;
};

/* Finds the participant a thread that fits with the `count` before it, trying from `*next` on. */
static bool assign_thread(struct global_state *state, struct participant *participant,
                          uint32_t *next, const struct participant *others, size_t count,
                          enum feasibility *feasibility)
{
    const struct request *request = participant->edge.request;
    while (*next < request->occurrence_count) {
        participant->occurrence = request->occurrences[(*next)++];
        state->budget->spent++;
        if (*assigned_count(state, participant) >= most_assigned(participant->occurrence->thread))
            continue;
        size_t fitting = 0;
        while (fitting < count &&
               may_meet(state, participant->occurrence, others[fitting].occurrence))
            fitting++;
        state->budget->spent += fitting / COMPARISONS_PER_STEP;
        if (fitting == count) {
            ++*assigned_count(state, participant);
            return true;
        }
        *feasibility = INFEASIBLE_ORDER;
    }
    return false;
}

static int fewest_choices_first(const void *left, const void *right)
{
    const struct assignment *a = left, *b = right;
    int order = COMPARE(a->participant.edge.request->occurrence_count,
                        b->participant.edge.request->occurrence_count);
    return order ? order : COMPARE(b->place, a->place);
}

static bool has_enough_threads(struct global_state *state)
{
    uint64_t threads = 0;
    for (size_t i = 0; i < state->count; i++)
        threads += mark_threads(state, state->participants[i].edge.request, true);
    for (size_t i = 0; i < state->count; i++)
        mark_threads(state, state->participants[i].edge.request, false);
    state->budget->spent += state->count;
    return threads >= state->count;
}

/* Assigns all threads afresh, by backtracking. The last participant has no thread yet. */
static enum feasibility reassign_threads(struct global_state *state)
{
    size_t count = state->count, done = 0;
    enum feasibility feasibility = INFEASIBLE_ONE_THREAD;
    struct assignment *assignments = allocate(count, sizeof *assignments);
    struct participant *chosen = allocate(count, sizeof *chosen);
    for (size_t i = 0; i < count; i++)
        assignments[i] = (struct assignment){.participant = state->participants[i], .place = i};
    sort(assignments, count, sizeof *assignments, fewest_choices_first);
    for (size_t i = 0; i + 1 < count; i++)
        --*assigned_count(state, &state->participants[i]);

    while (done < count && !budget_exhausted(state->budget)) {
        chosen[done] = assignments[done].participant;
        if (assign_thread(state, &chosen[done], &assignments[done].next, chosen, done,
                          &feasibility)) {
            done++;
        } else if (done) {
            assignments[done].next = 0;
            --*assigned_count(state, &chosen[--done]);
        } else {
            break;
        }
    }

    if (done == count) {
        for (size_t i = 0; i < count; i++)
            state->participants[assignments[i].place] = chosen[i];
        feasibility = FEASIBLE;
    } else {
        for (size_t i = 0; i < done; i++)
            --*assigned_count(state, &chosen[i]);
        for (size_t i = 0; i + 1 < count; i++)
            ++*assigned_count(state, &state->participants[i]);
    }
    free(assignments);
    free(chosen);
    return feasibility;
}

static bool others_have_choices(const struct global_state *state)
{
    for (size_t i = 0; i + 1 < state->count; i++)
        if (state->participants[i].edge.request->occurrence_count > 1)
            return true;
    return false;
}

enum feasibility state_add(struct global_state *state, const struct edge *edge)
{
    state->budget->spent++;
    if (!add_lockset(state, edge->request))
        return INFEASIBLE_GATE;
    APPEND(state->participants, state->count) = (struct participant){.edge = *edge};

    enum feasibility feasibility = INFEASIBLE_ONE_THREAD;
    uint32_t next = 0;
    size_t last = state->count - 1;
    if (assign_thread(state, &state->participants[last], &next, state->participants, last,
                      &feasibility))
        return FEASIBLE;
    if (others_have_choices(state))
        feasibility = has_enough_threads(state) ? reassign_threads(state) : INFEASIBLE_ONE_THREAD;
    if (feasibility == FEASIBLE)
        return feasibility;
    remove_lockset(state, edge->request, edge->request->held_count);
    state->count--;
    return budget_exhausted(state->budget) ? FEASIBILITY_UNKNOWN : feasibility;
}

void state_remove_last(struct global_state *state)
{
    const struct participant *participant = &state->participants[--state->count];
    --*assigned_count(state, participant);
    remove_lockset(state, participant->edge.request, participant->edge.request->held_count);
}

void state_clear(struct global_state *state)
{
    while (state->count)
        state_remove_last(state);
}
