/* What the parts of `lockscope confirm` share. */
#ifndef ANALYSIS_COMMANDS_CONFIRM_CONFIRM_H
#define ANALYSIS_COMMANDS_CONFIRM_CONFIRM_H

#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/confirm/plan.h"
#include "analysis/commands/launch/session.h"

enum ending {
    ENDING_CONFIRMED,
    ENDING_FINISHED, /* by itself, well or badly */
    ENDING_OTHER_DEADLOCK,
    ENDING_TIMED_OUT,
    ENDING_INTERRUPTED,
};

struct attempt {
    enum ending ending;
    int exit_status; /* if it finished */
};

/* The attempts at one predicted deadlock. */
struct target {
    const struct finding *prediction;
    struct plan *plan; /* with the most progress of any attempt; NULL if the cycle is too long */
    struct attempt *attempts;
    size_t attempt_count;
    bool saw_code; /* some attempt ran the recorded build of the code in question */

    /* The live process with the deadlock that is shown: the planned one, else another, else none.
     */
    struct analysis evidence;
    const struct finding *hang;
    bool confirmed;
};

struct confirmation {
    char *const *program;
    const struct recording *recording;
    struct target *targets;
    size_t count;

    struct recorder_settings recorder;
    uint64_t most_attempts, limit_ns;
    bool keep;
    bool stdout_is_ours; /* so the program's output goes to stderr */

    int interruption;     /* a signal number, or 0 */
    char *kept_directory; /* with the trace and output of a process that was left hanging */
};

/* Runs the targets. Complains if there is no going on, and then has no result. */
bool confirmation_run(struct confirmation *confirmation);

void confirmation_write_text(const struct confirmation *confirmation,
                             const struct view_settings *view, FILE *out);
void confirmation_write_json(const struct confirmation *confirmation, FILE *out);

#endif
