/* The textbooks' `await`, under the chosen wait policy.
 *
 *     waiter:  AWAIT(LOAD(&flag, acquire), channel_of(&flag, 0), deadline)
 *     waker:   STORE(&flag, true, release);  notify(channel_of(&flag, 0));
 *
 * Sleepers are noted in a table outside the object, so a waker needs only the object's address,
 * which is safe to use after the object is freed. Channels may collide, which wakes a thread for
 * nothing. There is no lock here and nothing to undo: notify() is async-signal-safe, and a waiter
 * may vanish by cancellation or fork. */
#ifndef SHIM_ALGORITHMS_BASE_AWAIT_H
#define SHIM_ALGORITHMS_BASE_AWAIT_H

#include "shim/platform/atomics.h"
#include "shim/platform/compiler.h"

enum { CHANNEL_BITS = 17, WATCH_BITS = 10 };

/* What a thread sleeps on: a hash of an address. No real channel equals NO_CHANNEL. */
typedef uint32_t channel;
enum { NO_CHANNEL };

static inline uint32_t address_hash(const void *address, unsigned bits)
{
    return (uint32_t)((uintptr_t)address * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits));
}

/* `topic` tells apart the things that can be awaited on one object. */
static inline channel channel_of(const void *object, uint32_t topic)
{
    return (address_hash(object, CHANNEL_BITS) + topic) | UINT32_C(1) << 31;
}

/* Wakes every thread that sleeps on the channel. Call it after the store that they await. */
void notify(channel which);

struct await {
    channel channel;
    struct deadline *deadline;
    const void *watched;
    struct spin spin;
    uint32_t epoch;
    bool announced;
    bool watching, may_miss_wake;
};

bool wait_more(struct await *wait);
void wait_end(struct await *wait);

/* As AWAIT, where the waker calls notify_watchers() for `object`. */
#define AWAIT_WATCHING(condition, object, which, limit)                                      \
    __extension__({                                                                          \
        struct await wait_ = {.channel = (which), .deadline = (limit), .watched = (object)}; \
        bool met_;                                                                           \
        while (!(met_ = (condition)) && wait_more(&wait_))                                   \
            continue;                                                                        \
        if (wait_.spin.turns || wait_.watching)                                              \
            wait_end(&wait_);                                                                \
        met_;                                                                                \
    })

/* Evaluates `condition` until it holds, and is false if the deadline came first. */
#define AWAIT(condition, which, limit) AWAIT_WATCHING(condition, NULL, which, limit)

/* The busy part of AWAIT alone: false when it is time to sleep. */
#define SPIN_UNTIL(condition, is_bounded, limit)                    \
    __extension__({                                                 \
        struct spin spin_ = {.bounded = (is_bounded)};              \
        bool met_;                                                  \
        while (!(met_ = (condition)) && spin_turn(&spin_, (limit))) \
            continue;                                               \
        spin_end(&spin_);                                           \
        met_;                                                       \
    })

/* Nonzero while a thread may be asleep on an object with this hash, and for a while after. */
extern _Atomic uint32_t watches[1 << WATCH_BITS] HIDDEN;

void notify_watched(const void *object, channel which);

/* notify() without its fence, which would double the cost of an uncontended lock. The first thread
 * to sleep pays instead: see watch() in await.c. */
ALWAYS_INLINE void notify_watchers(const void *object, uint32_t topic)
{
    LIGHT_FENCE();
    if (UNLIKELY(LOAD(&watches[address_hash(object, WATCH_BITS)], relaxed)))
        notify_watched(object, channel_of(object, topic));
}

#endif
