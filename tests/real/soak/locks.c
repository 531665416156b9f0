/* Mutexes, rwlocks and spinlocks, taken in every form; short-lived locks; forks with waiters. */
#include "tests/real/soak/soak.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ACCOUNTS = 4 };

static struct account {
    pthread_mutex_t mutex;
    long balance;
} accounts[ACCOUNTS] = {
    {PTHREAD_MUTEX_INITIALIZER, 0},
    {PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP, 0},
    {PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, 0},
    {PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP, 0},
};

static pthread_spinlock_t tally_lock;
static long tally;
static atomic_long transfers;

static pthread_rwlock_t ledger = PTHREAD_RWLOCK_INITIALIZER;
static long debits, credits;

void locks_begin(void)
{
    REQUIRE(pthread_spin_init(&tally_lock, PTHREAD_PROCESS_PRIVATE) == 0);
}

static bool got(int result, int refusal)
{
    REQUIRE(result == 0 || result == refusal);
    return result == 0;
}

static bool lock_somehow(pthread_mutex_t *mutex)
{
    struct timespec deadline;
    switch (random_below(5)) {
    case 0:
        return got(pthread_mutex_trylock(mutex), EBUSY);
    case 1:
        deadline = soon(CLOCK_REALTIME);
        return got(pthread_mutex_timedlock(mutex, &deadline), ETIMEDOUT);
    case 2:
        deadline = soon(CLOCK_MONOTONIC);
        return got(pthread_mutex_clocklock(mutex, CLOCK_MONOTONIC, &deadline), ETIMEDOUT);
    default:
        return got(pthread_mutex_lock(mutex), 0);
    }
}

/* Half of these are freed without being destroyed, as a std::mutex is. */
static void use_short_lived_mutex(void)
{
    pthread_mutex_t *mutex = calloc(1, sizeof(pthread_mutex_t));
    REQUIRE(mutex != NULL);
    REQUIRE(pthread_mutex_lock(mutex) == 0);
    REQUIRE(pthread_mutex_unlock(mutex) == 0);
    if (random_below(2))
        REQUIRE(pthread_mutex_destroy(mutex) == 0);
    free(mutex);
}

static void move_money(struct account *from, struct account *to)
{
    long left = from->balance - 1, arrived = to->balance + 1;
    dawdle();
    use_short_lived_mutex();
    from->balance = left;
    to->balance = arrived;

    REQUIRE(pthread_spin_lock(&tally_lock) == 0);
    tally++;
    REQUIRE(pthread_spin_unlock(&tally_lock) == 0);
    transfers++;
}

bool transfer_step(void)
{
    unsigned low = random_below(ACCOUNTS - 1), high = low + 1 + random_below(ACCOUNTS - 1 - low);
    if (lock_somehow(&accounts[low].mutex)) {
        if (lock_somehow(&accounts[high].mutex)) {
            move_money(&accounts[low], &accounts[high]);
            REQUIRE(pthread_mutex_unlock(&accounts[high].mutex) == 0);
        }
        REQUIRE(pthread_mutex_unlock(&accounts[low].mutex) == 0);
    }
    return running();
}

static bool lock_ledger_somehow(bool writing)
{
    struct timespec deadline = soon(CLOCK_REALTIME);
    switch (random_below(4)) {
    case 0:
        return got((writing ? pthread_rwlock_trywrlock : pthread_rwlock_tryrdlock)(&ledger), EBUSY);
    case 1:
        return got(
            (writing ? pthread_rwlock_timedwrlock : pthread_rwlock_timedrdlock)(&ledger, &deadline),
            ETIMEDOUT);
    default:
        return got((writing ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&ledger), 0);
    }
}

bool ledger_step(void)
{
    bool writing = random_below(4) == 0;
    if (!lock_ledger_somehow(writing))
        return running();

    REQUIRE(debits == credits);
    if (writing) {
        debits++;
        dawdle();
        credits++;
    } else {
        long seen = debits;
        dawdle();
        REQUIRE(pthread_rwlock_rdlock(&ledger) == 0);
        REQUIRE(debits == seen);
        REQUIRE(pthread_rwlock_unlock(&ledger) == 0);
    }
    REQUIRE(pthread_rwlock_unlock(&ledger) == 0);
    return running();
}

/* The child inherits a held mutex whose waiters exist only in the parent. */
bool fork_step(void)
{
    pthread_mutex_t *mutex = &accounts[0].mutex;
    REQUIRE(pthread_mutex_lock(mutex) == 0);
    pid_t child = fork();
    REQUIRE(child >= 0);
    REQUIRE(pthread_mutex_unlock(mutex) == 0);
    if (child == 0) {
        REQUIRE(pthread_mutex_lock(mutex) == 0);
        use_short_lived_mutex();
        REQUIRE(pthread_mutex_unlock(mutex) == 0);
        _exit(0);
    }
    int status;
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
    return running();
}

void locks_check(void)
{
    long total = 0;
    for (int i = 0; i < ACCOUNTS; i++) {
        total += accounts[i].balance;
        REQUIRE(pthread_mutex_destroy(&accounts[i].mutex) == 0);
    }
    REQUIRE(total == 0 && tally == transfers && debits == credits);
}
