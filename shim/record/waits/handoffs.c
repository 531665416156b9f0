#include "shim/record/waits/handoffs.h"

#include "shim/record/store/private_memory.h"
#include "shim/record/waits/wakes.h"

enum { LINKS = 1024, LONGEST_CHAIN = 32 };

/* A link is overwritten after LINKS newer ones. A reader that races with that gets another link's
 * stack or time, which misplaces the blame of one wait and does no other harm. */
struct link {
    uint32_t number, previous;
    trace_ref stack;
    uint64_t at_ns;
};

static PER_TRACE struct {
    _Alignas(CACHE_LINE_BYTES) uint32_t latest;
    struct link *links;
} ring;

static struct link *links(void)
{
    struct link *known = LOAD_ACQUIRE(ring.links);
    struct link *made = known ? NULL : private_allocate(LINKS * sizeof *made);
    /* Release: pairs with the load above. The loser's memory is never touched. */
    if (made && __atomic_compare_exchange_n(&ring.links, &known, made, false, __ATOMIC_ACQ_REL,
                                            __ATOMIC_ACQUIRE))
        return made;
    return known;
}

uint32_t handoff_link(struct recorder *self, trace_ref stack, uint64_t now)
{
    struct link *all = links();
    if (!all || !stack)
        return 0;
    const struct wakeup *wakeup = wakeup_of(self);
    uint32_t number = FETCH_ADD_RELAXED(ring.latest, 1) + 1;
    struct link *link = &all[number % LINKS];
    STORE_RELAXED(link->previous, wakeup ? wakeup->link : 0);
    STORE_RELAXED(link->stack, stack);
    STORE_RELAXED(link->at_ns, now);
    STORE_RELEASE(link->number, number);
    return number;
}

/* Its stack is 0 if the link is gone. */
static struct link link_numbered(uint32_t number)
{
    const struct link *link = number ? &LOAD_ACQUIRE(ring.links)[number % LINKS] : NULL;
    if (!link || LOAD_ACQUIRE(link->number) != number)
        return (struct link){0};
    return (struct link){number, LOAD_RELAXED(link->previous), LOAD_RELAXED(link->stack),
                         LOAD_RELAXED(link->at_ns)};
}

void handoffs_charge(struct recorder *self, const struct pending_wait *wait)
{
    uint64_t since_ns = wait->facts.since_ns, until_ns = wait->ended_ns;
    struct link link = link_numbered(wait->wake ? wait->wake->latest_link : 0);
    for (int i = 0; link.stack && until_ns > since_ns; i++) {
        struct link previous = link_numbered(i < LONGEST_CHAIN ? link.previous : 0);
        bool within = previous.at_ns > since_ns && previous.at_ns < until_ns;
        uint64_t from_ns = within ? previous.at_ns : since_ns;
        trace_ref ref = queue_handoff(self, wait->lock, wait->facts.stack, link.stack);
        if (ref && i == 0)
            holder_add(record_at(ref), link.at_ns > from_ns ? link.at_ns - from_ns : 0,
                       until_ns - from_ns);
        else if (ref)
            ((struct trace_holder *)record_at(ref))->blame_ns += until_ns - from_ns;
        until_ns = from_ns;
        link = previous;
    }
}
