/* Runs the checker's searches on a scenario, each in a process of its own. */
#ifndef TESTS_MODEL_CHECK_SEARCH_H
#define TESTS_MODEL_CHECK_SEARCH_H

#include "tests/model_check/checker.h"

enum { COVERAGE_DEPTHS = 5 };

/* What the searches have covered since the caller last cleared this. */
extern struct coverage {
    uint64_t schedules;
    unsigned exhausted;
    /* The other scenarios, by the first bound on preemptions that was not finished. */
    unsigned by_depth[COVERAGE_DEPTHS];
} coverage;

/* A seeded search, one with spinning waiters if `spinning_too`, and a systematic one. `explain`
 * prints the steps to a failure. MODEL_EFFORT=N in the environment searches N times as long. */
enum outcome search_all(const struct scenario *scenario, bool spinning_too, bool explain);

const char *outcome_name(enum outcome outcome);

#endif
