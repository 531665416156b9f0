/* Cuts a recording down to the waiting in a stretch of time. */
#ifndef ANALYSIS_HISTORY_WINDOW_H
#define ANALYSIS_HISTORY_WINDOW_H

#include "analysis/history/time_point.h"
#include "analysis/model/model.h"

struct window_request {
    struct time_point since, until;
};

/* Finds each process's critical path, and applies the window if one is given. Waits, blame and the
 * times of threads are then the window's. Lock order, misuse, and the number and length of holds
 * stay those of the whole run. On failure `*error` is a message to free. */
bool recording_apply_history(struct recording *recording, struct window_request request,
                             char **error);

#endif
