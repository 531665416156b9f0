/* Relacy, as C sees it. The algorithms are compiled by the C compiler, just as they ship.
 *
 * A scenario's threads are fibers that switch only at an atomic operation or a wait. So its own
 * plain variables show what really happened, in order, without telling the algorithm anything. */
#ifndef TESTS_MODEL_CHECK_CHECKER_H
#define TESTS_MODEL_CHECK_CHECKER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MODEL_THREADS = 3, MODEL_DATA = 2 * MODEL_THREADS };

struct place {
    const char *function, *file;
    unsigned line;
};

#define MODEL_HERE ((struct place){__func__, __FILE__, __LINE__})

enum operation {
    MODEL_LOAD,
    MODEL_STORE,
    MODEL_EXCHANGE,
    MODEL_ADD,
    MODEL_OR,
    MODEL_AND,
    MODEL_CAS
};
enum order { MODEL_relaxed, MODEL_acquire, MODEL_release, MODEL_acq_rel, MODEL_seq_cst };

struct atomic_step {
    enum operation operation;
    const volatile void *address;
    size_t size;
    uint64_t operand, expected;
    enum order order;
    struct place place;
};

/* Returns the old value. Every atomic is zero at the start of a run. */
uint64_t model_access(const struct atomic_step *step);
void model_fence(struct place place);
/* A fence of that order, in every kind of search. */
void model_ordered_fence(enum order order, struct place place);
void model_fence_all_threads(void);

/* Plain memory, for Relacy to find races on. */
void model_read(unsigned datum, struct place place);
void model_write(unsigned datum, struct place place);

/* From now on, any atomic operation in the range fails the check. */
void model_free(const void *address, size_t size);

void model_fail(const char *why, struct place place);
#define MODEL_ASSERT(condition) ((condition) ? (void)0 : model_fail(#condition, MODEL_HERE))

unsigned model_thread(void);

/* Lets the other threads run, and later loads see newer values. */
void model_yield(void);

/* In a seeded search, true one time in `odds`. In any other, false. */
bool model_chance(unsigned odds);

/* Whether waiters spin for ever, as under `spin` and `yield`, or sleep at once. */
bool model_spins(void);

/* Sleeps if the word is `expected`. False if it timed out. Neither orders any memory. */
bool model_sleep(const volatile void *word, uint32_t expected, uint32_t bits, bool timed);
void model_wake(const volatile void *word, uint32_t bits);

/* Waits until no other thread can run. Of several that do so, the lowest `rank` goes on. */
void model_settle(unsigned rank);

/* How often a thread has settled in this run. */
unsigned model_time(void);

struct scenario {
    unsigned threads; /* 2 or 3 */
    void (*before)(void);
    void (*thread)(unsigned index);
    void (*after)(void); /* may be NULL */
};

enum strategy {
    SEARCH_BOUNDED, /* every schedule with at most so many preemptions */
    SEARCH_SEEDED,  /* schedules at random, the same ones each time */

    /* As seeded, with waiters that spin. FENCE() only serves sleepers, so it is left out: Relacy's
     * fence orders more than C11's, and would hide a missing acquire or release. */
    SEARCH_SPINNING,
};

struct search {
    enum strategy strategy;
    unsigned preemptions;
    uint64_t steps; /* it stops after about this many atomic operations */
};

enum outcome { PASSED, ASSERTION, DATA_RACE, DEADLOCK, LIVELOCK, OTHER_FAILURE };

struct cost {
    uint64_t schedules, steps;
    bool finished; /* it ran out of schedules before it ran out of steps */
};

/* Ends the process, with the outcome as its status. `explain` prints the steps to a failure. */
__attribute__((noreturn)) void model_check(const struct scenario *scenario, struct search search,
                                           bool explain, struct cost *cost);

/* Called at the start and the end of each run: see machine.c. */
void machine_reset(void);
void machine_audit(void);

#ifdef __cplusplus
}
#endif

#endif
