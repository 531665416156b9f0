/* Designs that are wrong on purpose, and shipped algorithms with a fault put in. The checker must
 * catch every one. */
#ifndef TESTS_MODEL_CHECK_FLAWED_H
#define TESTS_MODEL_CHECK_FLAWED_H

#include "shim/algorithms/algorithm.h"
#include "tests/model_check/checker.h"

/* For two threads. */
extern const struct mutex_algorithm strict_alternation, test_then_set, set_then_test, backing_off;

extern const struct barrier_algorithm reset_by_waiters, single_post, single_turnstile,
    release_all_on_one_semaphore;

extern const struct mutex_algorithm peterson_weakened, ticket_without_wake_up,
    hybrid_without_reservation;

extern const struct rwlock_algorithm bravo_weakened;

/* Not flawed. */
extern const struct rwlock_algorithm bravo_biased, bravo_in_one_row;
extern const struct mutex_algorithm bakery_with_two_slots, peterson_observed;

#endif
