#include "analysis/detect/order/diagnosis.h"

#include "analysis/detect/order/derived.h"
#include "analysis/detect/order/steps.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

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

static const struct derivation *derivation_of(const struct participant *participant)
{
    static const struct derivation none;
    return participant->occurrence->derivation ? participant->occurrence->derivation : &none;
}

static bool is_derived(const struct participant *participant)
{
    return participant->occurrence->derivation && !derivation_of(participant)->falls_back;
}

static bool is_inferred(const struct participant *participant)
{
    return derivation_of(participant)->is_inferred;
}

static bool interrupts(const struct participant *participant)
{
    return derivation_of(participant)->interrupts;
}

static bool falls_back(const struct participant *participant)
{
    return derivation_of(participant)->falls_back;
}

static bool waits_for_thread(const struct participant *participant)
{
    return is_pseudo_lock(participant->occurrence->wanted.lock);
}

static bool joins(const struct participant *participant)
{
    return !recorded_want(participant->occurrence)->lock;
}

static bool waits_for_notification(const struct participant *participant)
{
    return waits_for_thread(participant) && !joins(participant);
}

static bool wants_once(const struct participant *participant)
{
    return participant->occurrence->wanted.lock->type == TRACE_ONCE;
}

static bool wants_loader(const struct participant *participant)
{
    return participant->occurrence->wanted.lock->type == TRACE_LOADER;
}

bool has_derived_step(const struct cycle *cycle)
{
    return has_participant(cycle, is_derived);
}

static const char *wait_summary(struct detection *detection, const struct cycle *cycle,
                                const struct finding *finding)
{
    if (cycle->length > 2)
        return phrase(detection, "%zu threads can deadlock: they wait for each other through %s%s.",
                      cycle->length, locks_phrase(detection, finding),
                      has_participant(cycle, joins) ? ", and a join" : "");
    const struct step *waiter = &finding->steps[0], *other = &finding->steps[1];
    const char *first = capitalized(detection, thread_phrase(detection, waiter->thread));
    const char *second = thread_phrase(detection, other->thread);
    if (!waiter->holds.lock || other->holds.lock)
        return "2 threads can deadlock: each waits for the other.";
    if (!waiter->wants.lock)
        return phrase(detection, "%s can deadlock: it joins %s while it holds %s, which %s takes.",
                      first, second, lock_name(waiter->holds.lock), second);
    return phrase(detection,
                  "%s can deadlock: it waits on %s while it holds %s, which %s takes before it %s.",
                  first, lock_name(waiter->wants.lock), lock_name(waiter->holds.lock), second,
                  release_verb(waiter->wants.lock));
}

static const char *deadlock_summary(struct detection *detection, const struct cycle *cycle,
                                    const struct finding *finding)
{
    if (has_participant(cycle, waits_for_thread))
        return wait_summary(detection, cycle, finding);
    const char *locks = locks_phrase(detection, finding);
    if (spans_processes(cycle))
        return phrase(detection,
                      "%zu threads in different processes can deadlock: they take %s %s.",
                      cycle->length, locks, order_phrase(cycle, finding));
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
    if (spans_processes(cycle))
        text = "Only fork and the wait for a child are known to order processes.";
    else if (detection->options->by_site && !has_participant(cycle, waits_for_thread) &&
             changes_object(finding))
        text = "These were different objects from one site; it hangs if they are ever the same.";
    else if (has_participant(cycle, has_merged_lock))
        text = "Short-lived locks were merged by creation site, so these may have been different "
               "objects.";
    if (has_participant(cycle, is_merged_thread))
        text = sentence_after(detection, text,
                              "Short-lived threads were merged, so these may never have run at "
                              "the same time.");
    if (has_participant(cycle, is_inferred))
        text = sentence_after(detection, text,
                              "One thread made both calls in this run, but another runs the same "
                              "code, and either could get to the initializer first.");
    if (has_participant(cycle, falls_back))
        text = sentence_after(detection, text, "The try was seen to fall back to blocking.");
    if (cycle->elsewhere && !has_derived_step(cycle) && !is_pseudo_lock(cycle->elsewhere))
        text = sentence_after(detection, text,
                              phrase(detection, "The same code makes another cycle through %s.",
                                     lock_name(cycle->elsewhere)));
    return text;
}

static const char *deadlock_advice(const struct cycle *cycle)
{
    if (has_participant(cycle, joins))
        return "Release the lock before the join. If it guards the thread's handle, copy the "
               "handle "
               "first.";
    if (has_participant(cycle, waits_for_notification))
        return "Release the lock before the wait, or let the other thread get to its signal "
               "without "
               "it.";
    if (has_participant(cycle, interrupts))
        return "Block the signal wherever either lock is held, or let the handler only set a flag.";
    if (has_participant(cycle, wants_once))
        return "An initializer runs under a lock of its own. Run it before taking the other lock, "
               "or before the threads start.";
    if (has_participant(cycle, wants_loader))
        return "Constructors and dl_iterate_phdr callbacks run under the loader's locks. Call "
               "dlopen "
               "and dlclose without holding a lock that they take.";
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

void add_diagnosis(struct detection *detection, struct finding *finding, const struct cycle *cycle)
{
    finding->summary = deadlock_summary(detection, cycle, finding);
    finding->reason = assumptions(detection, cycle, finding);
    finding->advice = deadlock_advice(cycle);
}
