/* An event count for every 32 channels.
 *
 * A waiter sets its channel's bit, fences, and looks at its condition once more. A waker makes the
 * condition true, fences, and looks at the bit. So one of the two sees the other. */
#include "shim/algorithms/base/await.h"

enum { CHANNELS_PER_EVENT = 32, EVENTS = (1 << CHANNEL_BITS) / CHANNELS_PER_EVENT };

struct event {
    _Atomic uint32_t sleepers; /* a bit for each channel; may be set with nobody asleep */
    _Atomic uint32_t epoch;    /* advances after any bit is cleared; the futex word */
};

/* A word of `watches`. */
enum {
    WATCH_KNOWN = 1, /* all stores from when the word was last zero have drained */
    WATCHER = 2,     /* the rest counts the threads that rely on it */
};

static struct event events[EVENTS];
_Atomic uint32_t watches[1 << WATCH_BITS];

static struct event *event_of(channel which)
{
    return &events[which / CHANNELS_PER_EVENT % EVENTS];
}

static uint32_t bit_of(channel which)
{
    return UINT32_C(1) << which % CHANNELS_PER_EVENT;
}

static _Atomic uint32_t *watch_of(const void *object)
{
    return &watches[address_hash(object, WATCH_BITS)];
}

OUT_OF_LINE void notify(channel which)
{
    struct event *event = event_of(which);
    FENCE(); /* pairs with announce() */
    if (LIKELY(!(LOAD(&event->sleepers, relaxed) & bit_of(which))))
        return;
    FETCH_AND(&event->sleepers, ~bit_of(which), acquire); /* pairs with announce() */
    FETCH_ADD(&event->epoch, 1, release);                 /* pairs with announce() */
    futex_wake(&event->epoch, bit_of(which));
}

static void announce(struct await *wait)
{
    struct event *event = event_of(wait->channel);
    wait->epoch = LOAD(&event->epoch, acquire);
    FETCH_OR(&event->sleepers, bit_of(wait->channel), release);
    FENCE(); /* all three pair with notify() */
}

/* A waker that missed a new watch may still have its store in a buffer, and will not notify. So a
 * sleep is cut short until one has lasted long enough for the stores to drain. The watch then stays
 * set after its watchers leave, and the next ones sleep without a time limit. */
static void watch(struct await *wait)
{
    /* Acquire: pairs with the release in sleep_on_channel(). */
    wait->may_miss_wake = !(FETCH_ADD(watch_of(wait->watched), WATCHER, acquire) & WATCH_KNOWN);
    wait->watching = true;
}

static void sleep_on_channel(struct await *wait)
{
    _Atomic uint32_t *epoch = &event_of(wait->channel)->epoch;
    uint32_t bit = bit_of(wait->channel);
    if (!wait->may_miss_wake) {
        futex_sleep(epoch, wait->epoch, bit, wait->deadline);
    } else if (futex_sleep_while_stores_drain(epoch, wait->epoch, bit, wait->deadline)) {
        FETCH_OR(watch_of(wait->watched), WATCH_KNOWN, release);
        wait->may_miss_wake = false;
    }
}

OUT_OF_LINE void notify_watched(const void *object, channel which)
{
    notify(which);
    uint32_t unwatched = WATCH_KNOWN;
    if (now_and_then())
        CAS(watch_of(object), &unwatched, 0, relaxed);
}

bool wait_more(struct await *wait)
{
    if (spin_turn(&wait->spin, wait->deadline))
        return true;
    if (deadline_passed(wait->deadline))
        return false;
    if (wait->watched && !wait->watching)
        watch(wait);
    if (!wait->announced) {
        announce(wait);
        wait->announced = true;
        return true;
    }
    sleep_on_channel(wait);
    wait->announced = false;
    /* A barging lock that was taken again before we woke is likely to be free again soon. */
    if (wait->watched)
        wait->spin = (struct spin){0};
    return true;
}

void wait_end(struct await *wait)
{
    spin_end(&wait->spin);
    if (wait->watching)
        FETCH_SUB(watch_of(wait->watched), WATCHER, relaxed);
}
