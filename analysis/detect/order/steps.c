#include "analysis/detect/order/steps.h"

#include <assert.h>
#include <string.h>

#include "analysis/detect/nickname.h"
#include "analysis/detect/order/handlers.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

enum { MOST_NAMED = 4 };

bool spans_processes(const struct cycle *cycle)
{
    for (size_t i = 1; i < cycle->length; i++)
        if (cycle->participants[i].occurrence->thread->model !=
            cycle->participants[0].occurrence->thread->model)
            return true;
    return false;
}

/* Whether it is in the cycle because another thread waits for it to end, signal or arrive. */
static bool is_awaited(const struct participant *participant)
{
    return !is_queued_writer(participant) &&
           is_pseudo_lock(participant->occurrence->held[participant->edge.hold].lock);
}

static uint64_t rank(const struct participant *participant)
{
    const struct thread *thread = participant->occurrence->thread;
    if (is_queued_writer(participant) || is_awaited(participant))
        return UINT64_MAX;
    return (uint64_t)thread->model->number << 32 | thread->serial;
}

size_t first_participant(const struct cycle *cycle)
{
    size_t first = 0;
    for (size_t i = 1; i < cycle->length; i++)
        if (rank(&cycle->participants[i]) < rank(&cycle->participants[first]))
            first = i;
    return first;
}

const char *release_verb(const struct lock *object)
{
    if (object->type == TRACE_BARRIER)
        return "arrives";
    return object->type == TRACE_SEMAPHORE ? "posts" : "signals";
}

/* How it makes its request; NULL if that is a plain one. */
static const char *request_remark(struct detection *detection,
                                  const struct participant *participant)
{
    const struct dependency *dependency = participant->occurrence;
    const struct derivation *derivation = dependency->derivation;
    if (derivation && derivation->operation && derivation->operation->joined)
        return phrase(detection, "joins %s",
                      thread_phrase(detection, derivation->operation->joined->serial));
    if (derivation && derivation->interrupts)
        return phrase(detection, "in the handler of %s",
                      signal_phrase(detection, derivation->operation));
    if (dependency->relock)
        return "again, to end a condition wait";
    if (dependency->blocking_mode != TRACE_FOREVER)
        return dependency->blocking_mode == TRACE_TRY ? "only tries" : "with a time limit";
    if (is_queued_writer(participant))
        return "later readers queue behind it";
    return derivation && derivation->falls_back ? "tries, then blocks" : NULL;
}

static struct step step_of(struct detection *detection, const struct participant *participant)
{
    const struct dependency *dependency = participant->occurrence;
    struct step step = {.thread = dependency->thread->serial,
                        .wants = *recorded_want(dependency),
                        .remark = request_remark(detection, participant)};
    if (dependency->thread->model != detection->model)
        step.process = dependency->thread->model;
    if (dependency->derivation && dependency->derivation->interrupts)
        step.signal = handled_signal(dependency->derivation->operation);
    if (is_awaited(participant)) {
        const struct lock *object = recorded_hold(dependency, participant->edge.hold)->lock;
        step.remark = phrase(detection, "%s%sbefore it %s", step.remark ? step.remark : "",
                             step.remark ? " " : "", object ? release_verb(object) : "ends");
    } else if (!is_queued_writer(participant)) {
        step.holds = *recorded_hold(dependency, participant->edge.hold);
    }
    return step;
}

void add_steps(struct detection *detection, struct finding *finding, const struct cycle *cycle)
{
    size_t first = first_participant(cycle);
    bool has_copies = spans_processes(cycle); /* each process has its own record of a shared lock */
    for (size_t i = 0; i < cycle->length; i++) {
        struct step step = step_of(detection, &cycle->participants[(first + i) % cycle->length]);
        APPEND(finding->steps, finding->step_count) = step;
        finding_add_lock(finding, step.holds.lock);
        if (!has_copies)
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

const char *locks_phrase(struct detection *detection, const struct finding *finding)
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

const char *order_phrase(const struct cycle *cycle, const struct finding *finding)
{
    return cycle->length == 2 || finding->lock_count == 2 ? "in opposite orders" : "in a ring";
}

/* ---- The schedule ---- */

static const char *actor_of(struct detection *detection, const struct finding *finding,
                            const struct step *step)
{
    const struct model *process = step->process ? step->process : detection->model;
    const struct thread *thread = model_thread(process, step->thread);
    const char *actor = thread_phrase(detection, step->thread);
    if (thread && thread->state == TRACE_MERGED_THREAD)
        actor = phrase(detection, "one of %s's kind", actor);
    for (size_t i = 0; i < finding->step_count; i++)
        if (finding->steps[i].process)
            return capitalized(
                detection, phrase(detection, "%s of process %u", actor, (unsigned)process->pid));
    return capitalized(detection, actor);
}

static const char *use_phrase(struct detection *detection, const struct nicknames *nicknames,
                              const struct use *use)
{
    const char *mode = use->mode == TRACE_READ ? " for reading" : " for writing";
    return phrase(detection, "%s%s", nickname_of(nicknames, use),
                  use->lock->type == TRACE_RWLOCK ? mode : "");
}

static const char *take_phrase(struct detection *detection, const struct nicknames *nicknames,
                               const struct use *hold)
{
    const char *lock = use_phrase(detection, nicknames, hold);
    const char *place = place_phrase(detection, hold->stack);
    if (hold->lock->type == TRACE_LOADER)
        return phrase(detection, "gets to %s with %s held", place, lock);
    return phrase(detection, "%s %s in %s", hold->lock->type == TRACE_ONCE ? "enters" : "takes",
                  lock, place);
}

static const char *request_phrase(struct detection *detection, const struct nicknames *nicknames,
                                  const struct step *step)
{
    const struct lock *lock = step->wants.lock;
    const char *place = place_phrase(detection, step->wants.stack);
    if (!lock)
        return phrase(detection, "%s, in %s, and waits", step->remark, place);
    const char *name = use_phrase(detection, nicknames, &step->wants);
    if (!counts_as_lock(lock))
        return phrase(detection, "waits on %s in %s", name, place);
    return phrase(detection, "%sasks for %s in %s and waits",
                  step->signal ? "is interrupted by the signal, whose handler " : "", name, place);
}

/* Everyone takes, then those who hold nothing ask, and only then those whom they hold back. */
void add_schedule(struct detection *detection, struct finding *finding)
{
    enum { TAKES, ASKS_WITH_NOTHING_HELD, ASKS, PHASES };
    struct nicknames nicknames;
    nicknames_assign(&nicknames, finding);
    for (int phase = TAKES; phase < PHASES; phase++) {
        for (size_t i = 0; i < finding->step_count; i++) {
            const struct step *step = &finding->steps[i];
            if (!step->holds.lock != (phase == ASKS_WITH_NOTHING_HELD))
                continue;
            APPEND(finding->schedule, finding->schedule_count) =
                phrase(detection, "%s %s.", actor_of(detection, finding, step),
                       phase == TAKES ? take_phrase(detection, &nicknames, &step->holds)
                                      : request_phrase(detection, &nicknames, step));
        }
    }
}
