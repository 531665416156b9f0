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

/* One predicted deadlock, and the attempts at it. */
struct target {
    const struct finding *prediction;
    bool chosen;       /* otherwise it is not steered into, and is listed only if it happens */
    struct plan *plan; /* with the most progress of any attempt; NULL if it cannot be steered */
    struct attempt *attempts;
    size_t attempt_count;
    bool saw_code; /* some attempt ran the recorded build of the code in question */

    /* The predicted hang; else the last other one that an attempt ran into; else NULL. */
    const struct finding *hang;
    const struct evidence *evidence;   /* which has `hang` */
    const struct target *confirmed_by; /* whose attempt hung as predicted here; or NULL */
};

/* The live program at a moment when it had hung. */
struct evidence {
    struct analysis analysis;
    struct evidence *older;
};

struct confirmation {
    char *const *program;
    const struct recording *recording;
    struct target *targets;
    size_t count;
    struct evidence *evidence; /* the newest */

    struct recorder_settings recorder;
    uint64_t most_attempts, limit_ns;
    bool keep;
    bool stdout_is_ours; /* so the program's output goes to stderr */

    int interruption;     /* a signal number, or 0 */
    char *kept_directory; /* with the trace and output of a process that was left hanging */
};

/* Takes over an analysis of the program as it runs for `steered`, and confirms every target that
 * one of its hangs matches. True if there is such a hang, or any other deadlock. */
bool confirmation_note_hangs(struct confirmation *confirmation, struct target *steered,
                             struct analysis *live);

/* Makes the attempts. On an error it complains and returns false, and there is no result. */
bool confirmation_run(struct confirmation *confirmation);

void confirmation_write_text(const struct confirmation *confirmation,
                             const struct view_settings *view, FILE *out);
void confirmation_write_json(const struct confirmation *confirmation, FILE *out);

#endif
