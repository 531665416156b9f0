#include "shim/platform/blocking.h"

#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>

#include "shim/platform/clock.h"
#include "shim/platform/processor.h"
#include "shim/platform/syscall.h"

/* glibc exports these two, but no longer declares them. */
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *),
                           void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

/* In turns of 10 to 50 ns. A short spin covers a short critical section. A long one covers a
 * partner's waking up, without which two threads that once slept would sleep in turn for ever. */
enum { SHORT_SPIN = 32, LONG_SPIN = 1024 };

/* Adaptive spinning. A long spin that fails adds to the thread's debt, and any other wait lowers
 * it. Above the limit the thread spins short, so failed spins are a small share of its waiting. */
enum { DEBT_OF_FAILURE = 64, DEBT_LIMIT = 128, REPAID_BY_SUCCESS = 4, REPAID_BY_SLEEP = 1 };

/* Under `spin` and `yield`. Only the kernel can tell that a handler ran, so a wait that a signal
 * must end goes to sleep after a few milliseconds even there. */
enum {
    TURNS_PER_CHECK = 32,
    TURNS_PER_YIELD = 2048,
    INTERRUPTIBLE_SPINS = 1 << 16,
    INTERRUPTIBLE_YIELDS = 1 << 8,
};

/* Thousands of times what a store takes, and longer than a tick, so the timer is cheap to set. */
enum { DRAIN_NS = 5000000 };

static enum wait_policy wait_policy;
static _Atomic uint32_t threads_numbered;
static _Thread_local uint32_t number_plus_one;
static _Thread_local uint16_t spin_debt;
static _Thread_local uint16_t occasions;

void blocking_configure(enum wait_policy policy)
{
    wait_policy = policy;
}

static void repay(uint16_t amount)
{
    spin_debt = spin_debt > amount ? (uint16_t)(spin_debt - amount) : 0;
}

static bool spin_before_parking(struct spin *spin)
{
    if (spin->turns == 0)
        spin->limit = spin_debt < DEBT_LIMIT ? LONG_SPIN : SHORT_SPIN;
    if (spin->turns < spin->limit) {
        spin->turns++;
        cpu_relax();
        return true;
    }
    if (spin->limit == LONG_SPIN)
        spin_debt += DEBT_OF_FAILURE;
    else if (spin->limit == SHORT_SPIN)
        repay(REPAID_BY_SLEEP);
    spin->limit = 0;
    return false;
}

static bool is_before(const struct timespec *a, const struct timespec *b)
{
    return a->tv_sec < b->tv_sec || (a->tv_sec == b->tv_sec && a->tv_nsec < b->tv_nsec);
}

static void check_deadline(struct deadline *deadline)
{
    if (deadline->cancellable)
        pthread_testcancel();
    if (!deadline->until)
        return;
    struct timespec now;
    clock_read(deadline->clock, &now);
    if (!is_before(&now, deadline->until))
        deadline->error = ETIMEDOUT;
}

/* Even `spin` yields on rare occasions: the thread that it waits for may need this very core. */
static bool spin_without_parking(struct spin *spin, struct deadline *deadline)
{
    bool yields = wait_policy == WAIT_YIELD;
    if (deadline && (yields || spin->turns % TURNS_PER_CHECK == 0))
        check_deadline(deadline);
    if (deadline_passed(deadline) || (spin->bounded && spin->turns >= SHORT_SPIN))
        return false;
    if (deadline && deadline->interruptible &&
        spin->turns >= (yields ? INTERRUPTIBLE_YIELDS : INTERRUPTIBLE_SPINS))
        return false;
    if (++spin->turns % TURNS_PER_YIELD == 0 || (yields && !spin->bounded))
        SYSCALL(SYS_sched_yield);
    else
        cpu_relax();
    return true;
}

bool spin_turn(struct spin *spin, struct deadline *deadline)
{
    if (deadline_passed(deadline))
        return false;
    return wait_policy == WAIT_PARK ? spin_before_parking(spin)
                                    : spin_without_parking(spin, deadline);
}

void spin_end(const struct spin *spin)
{
    if (spin->limit)
        repay(REPAID_BY_SUCCESS);
}

static void nap(long nanoseconds)
{
    struct timespec left = {.tv_nsec = nanoseconds};
    while (SYSCALL(SYS_nanosleep, &left, &left) == -EINTR)
        continue;
}

void back_off(unsigned attempt)
{
    if (attempt < SHORT_SPIN)
        cpu_relax();
    else
        nap(20000);
}

static long futex_wait(_Atomic uint32_t *word, uint32_t expected, uint32_t bits,
                       const struct deadline *deadline)
{
    const struct timespec *until = deadline ? deadline->until : NULL;
    if (until && until->tv_sec < 0)
        return -ETIMEDOUT;
    int clock = until && deadline->clock == CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0;
    return SYSCALL(SYS_futex, word, FUTEX_WAIT_BITSET_PRIVATE | clock, expected, until, NULL, bits);
}

/* A cancel's signal may be on its way, and would strike in the program's next system call even with
 * cancellation disabled by then. A cancellation point of glibc's either acts on it or waits for its
 * delivery, which pthread_setcanceltype does not. */
static void restore_cancel_type(int type)
{
    int saved_errno = errno;
    pthread_setcanceltype(type, NULL);
    poll(NULL, 0, 0);
    errno = saved_errno;
}

/* A deferred cancel sends no signal, so it would not end the sleep. The kernel restarts an untimed
 * sleep after a handler with SA_RESTART and no other, which is just what sem_wait must do. */
void futex_sleep(_Atomic uint32_t *word, uint32_t expected, uint32_t bits,
                 struct deadline *deadline)
{
    bool cancellable = deadline && deadline->cancellable;
    int type = PTHREAD_CANCEL_DEFERRED;
    if (cancellable) /* NOLINTNEXTLINE(cert-pos47-c): only the system call runs under it */
        pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
    long result = futex_wait(word, expected, bits, deadline);
    if (cancellable)
        restore_cancel_type(type);
    if (deadline && (result == -ETIMEDOUT || (result == -EINTR && deadline->interruptible)))
        deadline->error = (int)-result;
}

void futex_wake(_Atomic uint32_t *word, uint32_t bits)
{
    SYSCALL(SYS_futex, word, FUTEX_WAKE_BITSET_PRIVATE, INT32_MAX, NULL, NULL, bits);
}

struct deadline deadline_within(long ns, clockid_t clock, const struct timespec *until,
                                struct timespec *storage)
{
    clock_read(clock, storage);
    storage->tv_sec += (storage->tv_nsec + ns) / (long)SECOND_NS;
    storage->tv_nsec = (storage->tv_nsec + ns) % (long)SECOND_NS;
    return (struct deadline){.until = until && is_before(until, storage) ? until : storage,
                             .clock = clock};
}

bool futex_sleep_while_stores_drain(_Atomic uint32_t *word, uint32_t expected, uint32_t bits,
                                    struct deadline *deadline)
{
    const struct timespec *until = deadline ? deadline->until : NULL;
    struct timespec drained;
    struct deadline limit =
        deadline_within(DRAIN_NS, until ? deadline->clock : CLOCK_MONOTONIC, until, &drained);
    futex_sleep(word, expected, bits, limit.until == until ? deadline : &limit);
    return limit.error == ETIMEDOUT;
}

uint32_t thread_number(void)
{
    if (UNLIKELY(!number_plus_one))
        number_plus_one = atomic_fetch_add_explicit(&threads_numbered, 1, memory_order_relaxed) + 1;
    return number_plus_one - 1;
}

bool now_and_then(void)
{
    return ++occasions % 4096 == 0;
}

uint64_t monotonic_ns(void)
{
    return clock_ns(CLOCK_MONOTONIC);
}

uint64_t signals_block(void)
{
    uint64_t all = UINT64_MAX, before = 0;
    SYSCALL(SYS_rt_sigprocmask, SIG_BLOCK, &all, &before, sizeof all);
    return before;
}

void signals_restore(uint64_t mask)
{
    SYSCALL(SYS_rt_sigprocmask, SIG_SETMASK, &mask, NULL, sizeof mask);
}

void cleanup_push(struct cleanup *cleanup, void (*undo)(void *), void *argument)
{
    _pthread_cleanup_push(&cleanup->buffer, undo, argument);
}

void cleanup_pop(struct cleanup *cleanup)
{
    _pthread_cleanup_pop(&cleanup->buffer, false);
}
