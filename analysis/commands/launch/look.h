/* Traces of running processes, together with a look at what their threads are doing. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_LOOK_H
#define ANALYSIS_COMMANDS_LAUNCH_LOOK_H

#include "analysis/commands/cli/analysis.h"
#include "analysis/inspect/inspect.h"

/* The share of one processor that sampling takes while a command watches a program. */
#define SAMPLING_SHARE 0.01

/* NULL if /proc is another PID namespace's, where our numbers would name other processes. */
struct inspector *inspector_for(const struct read_options *options, bool descendants);

/* Looks at the processes that are writing these traces, or those in these directories. */
void look_at_writers(struct inspector *inspector, const char *const *paths, size_t count);

/* Reads the traces, if there are any, and adds the inspector's last look and its samples. The
 * inspector may be NULL. On failure `*error` is a message to free. */
bool recording_read_with_look(struct recording *recording, const char *const *paths, size_t count,
                              const struct read_options *options, struct inspector *inspector,
                              char **error);

/* analysis_load(), with a look at the processes that are still running. */
bool analysis_load_live(struct analysis *analysis, const char *const *paths, size_t count,
                        const struct analysis_settings *settings);

#endif
