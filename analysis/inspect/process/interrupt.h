/* The registers of a running thread, which /proc does not show. */
#ifndef ANALYSIS_INSPECT_PROCESS_INTERRUPT_H
#define ANALYSIS_INSPECT_PROCESS_INTERRUPT_H

#include "analysis/inspect/process/inferior.h"

enum interruption {
    INTERRUPT_DONE,
    INTERRUPT_LATER,   /* it has not run long enough to tell whether a stop is harmless */
    INTERRUPT_REFUSED, /* a stop might make a system call of its fail or return early */
};

/* Stops the thread for as long as it takes to copy its registers and stack (memory_copy_stack()).
 */
enum interruption interrupt_task(struct inferior *inferior, struct task *task);

#endif
