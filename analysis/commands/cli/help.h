/* A command's tables of flags, shown to people and to the shell. */
#ifndef ANALYSIS_COMMANDS_CLI_HELP_H
#define ANALYSIS_COMMANDS_CLI_HELP_H

#include "analysis/commands/cli/flags.h"

void help_print(const struct command *command, const struct flag_group *groups);

/* What may follow the word `previous`, one to a line: a flag's choices, the placeholder of its
 * argument in angle brackets, or else every flag. */
void help_complete(const struct flag_group *groups, const char *previous);

#endif
