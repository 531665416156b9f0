/* A line on stderr that shows how far long work has got. Nothing is shown unless stderr is a
 * terminal and the work has taken a noticeable time. */
#ifndef ANALYSIS_BASE_PROGRESS_H
#define ANALYSIS_BASE_PROGRESS_H

#include <stddef.h>
#include <stdint.h>

/* Fits the `progress` members of the reader's and the detectors' options. It reads the clock, so
 * call it every few thousand items. `done >= total` erases the line. */
void progress_show(const char *activity, size_t done, size_t total);

/* Erases the line. Call it before writing anything else to the terminal. */
void progress_clear(void);

/* CLOCK_MONOTONIC, the clock of traces. */
uint64_t monotonic_ns(void);

#endif
