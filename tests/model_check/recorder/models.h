/* The models of the recorder's protocols, and what they share. */
#ifndef TESTS_MODEL_CHECK_RECORDER_MODELS_H
#define TESTS_MODEL_CHECK_RECORDER_MODELS_H

#include "tests/model_check/recorder/seam.h"

/* A fault that is planted in one function of the shipped source. */
struct mutation {
    const char *function;
    enum { ORDERS_NOTHING, LOSES_RELAXED_STORES } fault;
};

extern struct mutation mutation;

/* Outside the threads, in a scenario's `before` and `after`, accesses go straight to memory. */
void seam_reset(void);
void seam_set_concurrent(bool concurrent);

/* Unless a latch gave up, as it may whenever its holder is not scheduled. */
bool trace_is_complete(void);

extern const struct scenario latch_excludes, latch_outlasts_stopped_holder;
extern const struct scenario records_are_seen_whole;
extern const struct scenario folding_keeps_counts, folding_awaits_waiter;
extern const struct scenario wait_state_is_consistent;

#endif
