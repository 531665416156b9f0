/* The process's dependency records, each stored once with all its epochs. */
#ifndef SHIM_RECORD_LOCKS_DEPENDENCY_TABLE_H
#define SHIM_RECORD_LOCKS_DEPENDENCY_TABLE_H

#include "shim/record/locks/locks.h"

/* Room for the largest dependency. */
struct dependency_draft {
    _Alignas(struct trace_dependency) char bytes[sizeof(struct trace_dependency) +
                                                 TRACE_MAX_HELD * sizeof(struct trace_use)];
};

/* `draft` must lie in a struct dependency_draft, which this may overwrite. */
void dependency_table_add(struct trace_dependency *draft);

/* Returns the record, or 0. */
trace_ref dependency_table_add_pattern(struct trace_dependency *draft);

#endif
