/* Where the trace file lives: naming it, creating it, and opening it again.
 *
 * The recorder keeps no descriptor, since the host may close, count or reuse them. The exception is
 * a process that gives up its privileges or its root, which could not open the file again. */
#ifndef SHIM_RECORD_STORE_PATH_H
#define SHIM_RECORD_STORE_PATH_H

#include "common/options.h"

/* Remembers the directories, before the host can change its own. */
void trace_path_configure(const struct option_value options[OPTION_COUNT]);

const char *trace_directory(void);
const char *trace_path(void);

/* Creates the file and locks it. Returns a descriptor or a negated error. */
long trace_path_create(const char *program);

/* Returns a descriptor for trace_path_close(), or a negated error. */
long trace_path_open(void);
void trace_path_close(long fd);

/* From now on a descriptor is kept. The caller excludes other users of the file. */
void trace_path_keep_open(void);

void trace_path_remove(void);

/* For a forked child that cannot create a trace. If it has inherited a kept descriptor, it notes
 * its PID in that ancestor's trace, so that the report does not pass for complete. */
void trace_path_tell_ancestor(void);

#endif
