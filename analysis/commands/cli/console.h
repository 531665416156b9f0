/* What the commands say on stderr. */
#ifndef ANALYSIS_COMMANDS_CLI_CONSOLE_H
#define ANALYSIS_COMMANDS_CLI_CONSOLE_H

#include "analysis/base/text.h"

/* Prints "lockscope: MESSAGE" as one line, with the host's bytes made harmless. */
void complain(const char *format, ...) PRINTF_LIKE(1, 2);

/* Complains with a message from another layer, and frees it. */
void complain_and_free(char *message);

#endif
