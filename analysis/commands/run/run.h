/* What the two halves of `lockscope run` share: watching the program, and reporting on it. */
#ifndef ANALYSIS_COMMANDS_RUN_RUN_H
#define ANALYSIS_COMMANDS_RUN_RUN_H

#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/launch/session.h"

enum { STATUS_TIMED_OUT = 124 }; /* as timeout(1) gives */

struct run_settings {
    struct recorder_settings recorder;
    size_t on_deadlock;
    uint64_t timeout_ns; /* 0 for none */
    struct analysis_settings analysis;
    struct view_settings view;
    size_t format;
    const char *destination;
};

enum run_ending { ENDED_BY_ITSELF, ENDED_AS_DEADLOCKED, ENDED_AT_TIMEOUT };

static inline bool run_is_recording(const struct run_settings *settings)
{
    return recorder_choice(&settings->recorder, OPTION_RECORD) == RECORD_ON;
}

/* Writes the report on a program that has ended, and returns the command's exit status. */
int conclude_run(struct session *session, const struct run_settings *settings,
                 enum run_ending ending);

#endif
