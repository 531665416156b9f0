#include "tests/model_check/search.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* A scenario gets this many atomic operations for each kind of seeded search, and twice as many
 * for the systematic one. */
enum { STEPS = 200000, SECONDS_PER_EFFORT = 100 };

struct coverage coverage;

static unsigned effort;
static struct cost *last_cost; /* shared with the child processes */

static void set_up(void)
{
    const char *wanted = getenv("MODEL_EFFORT");
    effort = wanted ? (unsigned)strtoul(wanted, NULL, 10) : 1;
    last_cost =
        mmap(NULL, sizeof *last_cost, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (effort == 0 || last_cost == MAP_FAILED) {
        fputs(effort == 0 ? "MODEL_EFFORT must be a positive number\n" : "out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
}

static enum outcome search(const struct scenario *scenario, struct search how, bool explain)
{
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        alarm(SECONDS_PER_EFFORT * effort);
        model_check(scenario, how, explain, last_cost);
    }
    int status = 0;
    bool ended = child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status);
    coverage.schedules += last_cost->schedules;
    return ended && WEXITSTATUS(status) < OTHER_FAILURE ? WEXITSTATUS(status) : OTHER_FAILURE;
}

/* Allows one more preemption each time, until that finds nothing new or the steps are used up. */
static enum outcome deepen(const struct scenario *scenario, uint64_t steps, bool explain)
{
    uint64_t schedules_before = 0;
    for (unsigned bound = 0;; bound++) {
        enum outcome outcome =
            search(scenario, (struct search){SEARCH_BOUNDED, bound, steps}, explain);
        if (outcome != PASSED)
            return outcome;
        if (!last_cost->finished) {
            coverage.by_depth[bound < COVERAGE_DEPTHS ? bound : COVERAGE_DEPTHS - 1]++;
            return PASSED;
        }
        if (last_cost->schedules == schedules_before) {
            coverage.exhausted++;
            return PASSED;
        }
        schedules_before = last_cost->schedules;
        steps -= last_cost->steps;
    }
}

enum outcome search_all(const struct scenario *scenario, bool spinning_too, bool explain)
{
    if (!last_cost)
        set_up();
    uint64_t steps = (uint64_t)STEPS * effort;
    enum outcome outcome =
        search(scenario, (struct search){SEARCH_SEEDED, .steps = steps}, explain);
    if (outcome == PASSED && spinning_too)
        outcome = search(scenario, (struct search){SEARCH_SPINNING, .steps = steps}, explain);
    return outcome == PASSED ? deepen(scenario, 2 * steps, explain) : outcome;
}

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {
        [PASSED] = "no fault",   [ASSERTION] = "broken promise", [DATA_RACE] = "data race",
        [DEADLOCK] = "deadlock", [LIVELOCK] = "livelock",        [OTHER_FAILURE] = "checker failed",
    };
    return names[outcome];
}
