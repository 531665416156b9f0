/* Core files of the kernel, gcore and qemu. */
#ifndef ANALYSIS_INSPECT_PROCESS_CORE_H
#define ANALYSIS_INSPECT_PROCESS_CORE_H

#include "analysis/inspect/process/inferior.h"

/* Fills a new inferior with what the core has. On failure `*error` is a message to free. */
bool core_open(struct inferior *inferior, const char *path, char **error);

#endif
