/* The calls of a finding's step, in terms that hold in another run of the same build. */
#ifndef ANALYSIS_COMMANDS_CONFIRM_CALLS_H
#define ANALYSIS_COMMANDS_CONFIRM_CALLS_H

#include "analysis/detect/finding.h"
#include "common/plan.h"

struct step_calls {
    struct plan_call outermost, hold, want;
    bool has_hold; /* the step holds a lock that the library sees being taken */
    bool relock;   /* `want` ends a condition wait */
    bool tries;    /* `want` is a try, after which the program may block at another call */
};

struct step_calls step_calls(const struct finding *finding, const struct step *step);

/* The lock and the stack may each be NULL. */
struct plan_call call_of(const struct use *use);

uint64_t module_key(const struct module *module);

#endif
