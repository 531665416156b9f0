/* What locks, threads and processes are called. Each `char *` is to be freed, and is not yet
 * printable. */
#ifndef ANALYSIS_REPORT_LABELS_H
#define ANALYSIS_REPORT_LABELS_H

#include "analysis/model/model.h"
#include "analysis/symbols/frame_labels.h"

/* "wants", or "waits on" for what no thread can hold. */
const char *wanting_verb(const struct lock *lock, bool plural);

/* Its name without a leading type: "created at make_bank (bank.c:12)". Not to be freed. */
const char *lock_origin(const struct lock *lock);

/* `thread 3 "worker"`, with the name only if it is not the program's. */
char *thread_label(const struct model *model, uint32_t serial);
bool thread_is_plural(const struct model *model, uint32_t serial);

/* "bank (pid 7) ran for 2 s: 4 threads, 9 locks, 800 acquisitions, mutex=ticket". */
char *process_label(struct model *model);

#endif
