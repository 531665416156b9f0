/* Reading the files of /proc. */
#ifndef ANALYSIS_INSPECT_PROCESS_PROCFS_H
#define ANALYSIS_INSPECT_PROCESS_PROCFS_H

#include <stdbool.h>
#include <stdint.h>

#include "analysis/base/text.h"

struct ids {
    uint32_t *items; /* to be freed */
    size_t count;
};

/* The path is relative to /proc. The text ends with a NUL and lasts until the next call. NULL on
 * failure, with errno set. `size` may be NULL. */
char *proc_read(size_t *size, const char *format, ...) PRINTF_LIKE(2, 3);

/* The entries of a directory of /proc whose names are numbers. */
struct ids proc_list(const char *format, ...) PRINTF_LIKE(1, 2);

/* What follows "KEY:" and blanks at the start of a line; "" if there is no such line. */
const char *proc_field(const char *text, const char *key);
uint64_t proc_number(const char *text, const char *key, int base);

/* Field `number` of a stat file, counted as proc(5) does, from 4 on; 0 if it is missing. */
uint64_t proc_stat_field(const char *text, unsigned number);

struct ids proc_children(uint32_t pid);

#endif
