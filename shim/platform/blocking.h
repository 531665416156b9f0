/* Spinning, sleeping and cancellation. Include it through atomics.h. */
#ifndef SHIM_PLATFORM_BLOCKING_H
#define SHIM_PLATFORM_BLOCKING_H

#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include "common/options.h"

/* When a wait gives up. Once `error` is set, every later wait under it gives up at once. */
struct deadline {
    const struct timespec *until; /* NULL: no time limit */
    clockid_t clock;
    bool interruptible; /* a signal handler ends the wait, as it ends sem_wait */
    bool cancellable;   /* the wait is a cancellation point */
    int error;          /* 0, ETIMEDOUT, EINTR, or EBUSY for one that may not wait at all */
};

#define FOREVER ((struct deadline *)NULL)
#define NO_WAIT (&(struct deadline){.error = EBUSY})

static inline bool deadline_passed(const struct deadline *deadline)
{
    return deadline && deadline->error;
}

void blocking_configure(enum wait_policy policy);

/* The busy part of one wait. It starts zeroed, but for `bounded`. */
struct spin {
    bool bounded; /* it ends under every policy, not only under `park` */
    uint32_t turns;
    uint32_t limit;
};

/* Pauses or yields once, as the policy says. False when it is time to sleep or to give up. */
bool spin_turn(struct spin *spin, struct deadline *deadline);

/* Says that the wait is over, so that the thread learns whether spinning pays. */
void spin_end(const struct spin *spin);

/* Pauses, and after many attempts sleeps, so that even a thread of lower priority can finish a
 * short step. */
void back_off(unsigned attempt);

/* Sleeps if `*word` is `expected`, until a wake that shares one of `bits`, or for no reason. */
void futex_sleep(_Atomic uint32_t *word, uint32_t expected, uint32_t bits,
                 struct deadline *deadline);
void futex_wake(_Atomic uint32_t *word, uint32_t bits);

/* As futex_sleep(), for a few milliseconds at most. True if they ran out: every store that another
 * thread made before the call is then assumed to be visible. membarrier() would ensure that at
 * once, but sandboxes such as Chromium's kill a process that calls it. */
bool futex_sleep_while_stores_drain(_Atomic uint32_t *word, uint32_t expected, uint32_t bits,
                                    struct deadline *deadline);

/* A deadline `ns` from now, or `until` if that is sooner. `until` may be NULL. The result points to
 * `until` or to `storage`. */
struct deadline deadline_within(long ns, clockid_t clock, const struct timespec *until,
                                struct timespec *storage);

/* Threads are numbered from 0, in the order of their first call. */
uint32_t thread_number(void);

/* True once in many calls by this thread. */
bool now_and_then(void);

uint64_t monotonic_ns(void);

/* Returns the mask to give to signals_restore(). */
uint64_t signals_block(void);
void signals_restore(uint64_t mask);

/* Between the two calls, `undo` runs if cancellation or longjmp unwinds the frame of `cleanup`.
 * These are the handlers that glibc's own waits use: they need no unwinder of ours.
 * pthread_cleanup_push() would cost a setjmp, and a longjmp would leave it dangling. */
struct cleanup {
    struct _pthread_cleanup_buffer buffer;
};

void cleanup_push(struct cleanup *cleanup, void (*undo)(void *), void *argument);
void cleanup_pop(struct cleanup *cleanup);

#endif
