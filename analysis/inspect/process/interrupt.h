/* The registers of a running thread, which /proc does not show. */
#ifndef ANALYSIS_INSPECT_PROCESS_INTERRUPT_H
#define ANALYSIS_INSPECT_PROCESS_INTERRUPT_H

#include "analysis/inspect/process/inferior.h"

/* Stops the thread for as long as it takes to copy its registers and stack (memory_copy_stack()),
 * unless that could make a system call of its fail or return early. */
bool interrupt_task(struct inferior *inferior, struct task *task);

#endif
