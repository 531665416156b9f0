#include "analysis/detect/order/explain.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/detect/nickname.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

enum { MOST_NAMED = 4 };

static bool is_queued_writer(const struct participant *participant)
{
    return participant->edge.hold == NO_HOLD;
}

static bool has_participant(const struct cycle *cycle,
                            bool (*test)(const struct participant *participant))
{
    for (size_t i = 0; i < cycle->length; i++)
        if (test(&cycle->participants[i]))
            return true;
    return false;
}

static bool is_relock(const struct participant *participant)
{
    return participant->occurrence->relock;
}

static bool has_merged_lock(const struct participant *participant)
{
    const struct numbered_use *wanted = &participant->edge.request->wanted;
    return participant->occurrence->wanted.lock->merged && wanted->vertex != wanted->object;
}

static bool is_merged_thread(const struct participant *participant)
{
    return participant->occurrence->thread->state == TRACE_MERGED_THREAD;
}

static bool wants_counting_semaphore(const struct participant *participant)
{
    return participant->edge.request->wanted.capacity > 1;
}

static struct step step_of(const struct participant *participant)
{
    const struct dependency *dependency = participant->occurrence;
    struct step step = {.thread = dependency->thread->serial, .wants = dependency->wanted};
    if (is_queued_writer(participant))
        step.remark = "later readers queue behind it";
    else
        step.holds = dependency->held[participant->edge.hold];
    if (dependency->relock)
        step.remark = "again, to end a condition wait";
    else if (dependency->blocking_mode != TRACE_FOREVER)
        step.remark = dependency->blocking_mode == TRACE_TRY ? "only tries" : "with a time limit";
    return step;
}

/* The steps start at the lowest thread, so that equal runs read alike. */
static void add_steps(struct finding *finding, const struct cycle *cycle)
{
    size_t first = 0;
    for (size_t i = 1; i < cycle->length; i++)
        if (is_queued_writer(&cycle->participants[first]) ||
            (!is_queued_writer(&cycle->participants[i]) &&
             cycle->participants[i].occurrence->thread->serial <
                 cycle->participants[first].occurrence->thread->serial))
            first = i;
    for (size_t i = 0; i < cycle->length; i++) {
        struct step step = step_of(&cycle->participants[(first + i) % cycle->length]);
        APPEND(finding->steps, finding->step_count) = step;
        finding_add_lock(finding, step.holds.lock);
        finding_add_lock(finding, step.wants.lock);
    }
}

static bool all_have_one_name(const struct finding *finding)
{
    for (size_t i = 1; i < finding->lock_count; i++)
        if (strcmp(lock_name(finding->locks[0]), lock_name(finding->locks[i])) != 0)
            return false;
    return true;
}

/* "a, b and c", "a, b, c and 9 more", or "locks of one kind (mutex created at ...)". */
static const char *locks_phrase(struct detection *detection, const struct finding *finding)
{
    assert(finding->locks);
    size_t count = finding->lock_count, named = count > MOST_NAMED ? MOST_NAMED - 1 : count;
    const char *text = lock_name(finding->locks[0]);
    if (all_have_one_name(finding) && (count > 1 || finding->locks[0]->merged))
        return phrase(detection, "locks of one kind (%s)", text);
    for (size_t i = 1; i < named; i++)
        text = phrase(detection, "%s%s%s", text, i + 1 < count ? ", " : " and ",
                      lock_name(finding->locks[i]));
    return named < count ? phrase(detection, "%s and %zu more", text, count - named) : text;
}

static const char *order_phrase(const struct cycle *cycle, const struct finding *finding)
{
    return cycle->length == 2 || finding->lock_count == 2 ? "in opposite orders" : "in a ring";
}

/* ---- Cycles that can hang ---- */

static const char *deadlock_summary(struct detection *detection, const struct cycle *cycle,
                                    const struct finding *finding)
{
    const char *locks = locks_phrase(detection, finding);
    bool one_lock = finding->lock_count == 1 && !finding->locks[0]->merged;
    if (one_lock && has_participant(cycle, is_queued_writer))
        return phrase(detection,
                      "A thread that reads %s twice deadlocks if a writer comes in between.",
                      locks);
    if (one_lock)
        return phrase(detection, "%zu threads can use up %s and each wait for more.", cycle->length,
                      locks);
    return phrase(detection, "%zu threads can deadlock: they take %s %s.", cycle->length, locks,
                  order_phrase(cycle, finding));
}

static const char *sentence_after(struct detection *detection, const char *text, const char *more)
{
    return text ? phrase(detection, "%s %s", text, more) : more;
}

static bool changes_object(const struct finding *finding)
{
    for (size_t i = 0; i < finding->step_count; i++) {
        size_t holders = 0;
        for (size_t j = 0; j < finding->step_count; j++)
            holders += finding->steps[j].holds.lock == finding->steps[i].wants.lock;
        if (!holders)
            return true;
    }
    return false;
}

static const char *assumptions(struct detection *detection, const struct cycle *cycle,
                               const struct finding *finding)
{
    const char *text = NULL;
    if (detection->options->by_site && changes_object(finding))
        text = "These were different objects from one site; it hangs if they are ever the same.";
    else if (has_participant(cycle, has_merged_lock))
        text = "Short-lived locks were merged by creation site, so these may have been different "
               "objects.";
    if (has_participant(cycle, is_merged_thread))
        text = sentence_after(detection, text,
                              "Short-lived threads were merged, so these may never have run at "
                              "the same time.");
    if (cycle->elsewhere)
        text = sentence_after(detection, text,
                              phrase(detection, "The same code makes another cycle through %s.",
                                     lock_name(cycle->elsewhere)));
    return text;
}

static const char *deadlock_advice(const struct cycle *cycle)
{
    if (has_participant(cycle, is_relock))
        return "Release the inner lock before the condition wait: the wait gives up its mutex and "
               "takes it again under everything else that is held.";
    if (has_participant(cycle, is_queued_writer))
        return "This rwlock makes readers wait behind a waiting writer, so treat a read like any "
               "other hold: take it once, and in one order everywhere.";
    if (has_participant(cycle, wants_counting_semaphore))
        return "Take the semaphore before the other locks everywhere, and let one thread at a time "
               "gather several units.";
    return "Take these locks in one order everywhere (by address, if they are alike), or try the "
           "inner one and back off. `lockscope confirm` can make the hang happen.";
}

static void add_move(struct detection *detection, struct finding *finding,
                     const struct nicknames *nicknames, const struct step *step, bool takes)
{
    const struct use *use = takes ? &step->holds : &step->wants;
    const struct thread *thread = model_thread(detection->model, step->thread);
    const char *actor = thread_phrase(detection, step->thread);
    const char *mode = use->mode == TRACE_READ ? " for reading" : " for writing";
    if (thread && thread->state == TRACE_MERGED_THREAD)
        actor = phrase(detection, "one of %s's kind", actor);
    APPEND(finding->schedule, finding->schedule_count) =
        phrase(detection, "%s %s %s%s in %s%s.", capitalized(detection, actor),
               takes ? "takes" : "asks for", nickname_of(nicknames, use),
               use->lock->type == TRACE_RWLOCK ? mode : "", place_phrase(detection, use->stack),
               takes ? "" : " and waits");
}

/* Everyone takes, then queued writers ask, and only then those whom they hold back. */
static void add_schedule(struct detection *detection, struct finding *finding)
{
    struct nicknames nicknames;
    nicknames_assign(&nicknames, finding);
    const struct step *end = finding->steps + finding->step_count;
    for (const struct step *step = finding->steps; step < end; step++)
        if (step->holds.lock)
            add_move(detection, finding, &nicknames, step, true);
    for (const struct step *step = finding->steps; step < end; step++)
        if (!step->holds.lock)
            add_move(detection, finding, &nicknames, step, false);
    for (const struct step *step = finding->steps; step < end; step++)
        if (step->holds.lock)
            add_move(detection, finding, &nicknames, step, false);
}

/* ---- Cycles that cannot ---- */

static void add_infeasibility(struct detection *detection, const struct cycle *cycle,
                              struct finding *finding)
{
    static const struct {
        const char *before, *after; /* around the name of the lock, if there is an `after` */
        const char *change;
    } wordings[] = {
        [INFEASIBLE_GATE] = {"the gate ", " lets too few of them in at once",
                             "a path skips the gate"},
        [INFEASIBLE_ONE_THREAD] = {"it would need one thread in two places at once", NULL,
                                   "another thread runs this code"},
        [INFEASIBLE_ORDER] =
            {"a thread start, join, barrier or semaphore keeps them apart in every "
             "schedule",
             NULL, "they are ever run side by side"},
        [INFEASIBLE_TRY] = {"one of the requests is only a try", NULL,
                            "the try is repeated without letting go"},
        [INFEASIBLE_TIMED] = {"one of the requests is timed and gives up", NULL,
                              "the timed call is repeated without letting go"},
        [INFEASIBLE_READERS] = {"at ",
                                " a reader meets only a reader, and no writer queues between",
                                "one of them writes, or a writer can hold readers back"},
        [INFEASIBLE_CAPACITY] = {"the semaphore ", " has more units than they can hold",
                                 "more threads run this code"},
    };
    const char *after = wordings[cycle->feasibility].after;
    finding->reason =
        phrase(detection, "It cannot hang as run: %s%s%s.", wordings[cycle->feasibility].before,
               after ? lock_name(cycle->gate) : "", after ? after : "");
    finding->advice = phrase(detection, "Nothing is needed now. It can deadlock if %s.",
                             wordings[cycle->feasibility].change);
}

/* Which writer happens to queue is no part of what is wrong. */
static struct identity identity_of_holders(const struct finding *finding)
{
    struct finding holders = {0};
    for (size_t i = 0; i < finding->step_count; i++)
        if (finding->steps[i].holds.lock)
            APPEND(holders.steps, holders.step_count) = finding->steps[i];
    struct identity identity = identity_of_steps(&holders);
    free(holders.steps);
    return identity;
}

static bool really_happened(const struct detection *detection, const struct cycle *cycle)
{
    for (size_t i = 0; i < cycle->length; i++) {
        const struct use *wanted = &cycle->participants[i].occurrence->wanted;
        if (!is_part_of_hang(detection, wanted->lock, wanted->stack))
            return false;
    }
    return cycle->count == 1;
}

void submit_cycle(struct detection *detection, const struct cycle *cycle)
{
    if (really_happened(detection, cycle))
        return;
    struct finding finding = {.count = cycle->count};
    add_steps(&finding, cycle);
    if (cycle->feasibility == FEASIBLE) {
        finding.kind = FINDING_POTENTIAL_DEADLOCK;
        finding.summary = deadlock_summary(detection, cycle, &finding);
        finding.reason = assumptions(detection, cycle, &finding);
        finding.advice = deadlock_advice(cycle);
        add_schedule(detection, &finding);
    } else {
        finding.kind = FINDING_LOCK_ORDER;
        finding.summary = phrase(detection, "The program takes %s %s.",
                                 locks_phrase(detection, &finding), order_phrase(cycle, &finding));
        add_infeasibility(detection, cycle, &finding);
    }
    submit(detection, &finding, identity_of_holders(&finding));
}
