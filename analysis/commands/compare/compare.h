/* A comparison of algorithms on one program: measured, then ranked, then printed. */
#ifndef ANALYSIS_COMMANDS_COMPARE_COMPARE_H
#define ANALYSIS_COMMANDS_COMPARE_COMPARE_H

#include <stdio.h>

#include "analysis/commands/launch/session.h"

enum outcome { OUTCOME_OK, OUTCOME_FAILED, OUTCOME_DEADLOCKED, OUTCOME_TIMED_OUT };

/* What a recorded run says of the locks of one primitive. */
struct wait_figures {
    bool used; /* there was one that an algorithm can replace */
    uint64_t max_wait_ns, max_overtaken;
    double fairness; /* at the one most waited for; 0 if unknown */
};

/* One primitive under one algorithm, with the others native. */
struct candidate {
    enum option_id primitive;
    size_t algorithm; /* see option_choice() */
    enum outcome outcome;
    char *failure; /* a phrase; NULL while the outcome is OK */
    struct wait_figures figures[PRIMITIVE_COUNT];
    uint64_t *wall_ns, *cpu_ns; /* of each timed run */
    size_t runs;
};

struct comparison {
    char *const *program;
    struct recorder_settings recorder;
    uint64_t rounds, limit_ns;        /* a limit of 0 is derived from the first run */
    uint64_t chosen[PRIMITIVE_COUNT]; /* masks of 1 << algorithm; all 0 for what the program uses */
    struct candidate *candidates;     /* the first is native, the baseline of every primitive */
    size_t count;
    int interruption; /* the signal that cut it short, or 0 */
};

/* Complains when it fails. */
bool comparison_measure(struct comparison *comparison);
void comparison_free(struct comparison *comparison);

/* A candidate's place among those of one primitive. */
struct ranking_row {
    const struct candidate *candidate;
    const char *name;
    bool ranked;                                 /* it has timed runs and never failed */
    uint64_t wall_ns, least_ns, most_ns, cpu_ns; /* medians, and the range of wall times */
    double ratio;                                /* of its wall time to native's; 0 if unknown */
    bool ties_with_fastest, ties_with_native;    /* the difference is within the noise */
};

struct ranking {
    struct ranking_row *rows; /* fastest first, the unranked last; to be freed */
    size_t count;
    const struct ranking_row *native;
    const struct ranking_row *advised; /* NULL if none finished */
};

struct ranking comparison_rank(const struct comparison *comparison, enum option_id primitive);

/* Whether two series of times differ by more than noise would explain. */
bool times_differ(const uint64_t *a, size_t a_count, const uint64_t *b, size_t b_count);

void comparison_write_text(const struct comparison *comparison, FILE *out, bool colour);
void comparison_write_json(const struct comparison *comparison, FILE *out);

#endif
