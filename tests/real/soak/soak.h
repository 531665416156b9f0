/* A program that uses every primitive in every way at once, until its standard input ends. */
#ifndef TESTS_REAL_SOAK_SOAK_H
#define TESTS_REAL_SOAK_SOAK_H

#include <stdbool.h>
#include <time.h>

#include "tests/support/newer_calls.h"

/* Ends the program, naming the condition, unless it holds. */
#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition, __FILE__, __LINE__))
_Noreturn void fail(const char *condition, const char *file, int line);

/* False once the threads should finish. */
bool running(void);
unsigned random_below(unsigned bound);

/* A deadline within the next 200 microseconds, so that timeouts race with releases. */
struct timespec soon(clockid_t clock);

/* Stays in a critical section for a moment, now and then long enough for waiters to sleep. */
void dawdle(void);

/* Each step is repeated by its threads until it returns false. */
void locks_begin(void);
bool transfer_step(void);
bool ledger_step(void);
bool fork_step(void);
void locks_check(void);

void signals_begin(void);
bool permit_step(void);
bool produce_step(void);
bool consume_step(void);
bool cancel_step(void);
bool interrupt_step(void);
bool barrier_step(void);
void signals_check(void);

enum { BARRIER_THREADS = 3 };

#endif
