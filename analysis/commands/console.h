/* What the commands say on stderr. */
#ifndef ANALYSIS_COMMANDS_CONSOLE_H
#define ANALYSIS_COMMANDS_CONSOLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* Prints "lockscope: MESSAGE" as one line, with control characters made harmless. */
void complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Complains with a message from another layer, and frees it. */
void complain_and_free(char *message);

/* Keeps one line up to date on a terminal, once the work has lasted long enough to need it. */
void progress_show(const char *activity, size_t done, size_t total);
void progress_clear(void);

/* Whether the stream is a terminal that understands escape sequences. */
bool is_capable_terminal(FILE *stream);

#endif
