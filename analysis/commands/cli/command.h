/* What a subcommand is. To add one, define it in a file of its own and list it in main.c. */
#ifndef ANALYSIS_COMMANDS_CLI_COMMAND_H
#define ANALYSIS_COMMANDS_CLI_COMMAND_H

#include <stddef.h>
#include <stdint.h>

enum {
    STATUS_OK = 0,
    STATUS_ERROR = 2, /* bad usage, unreadable input or unwritable output */
    STATUS_FOUND = 66,
    STATUS_SIGNAL = 128, /* plus its number */
};

enum program_use { PROGRAM_NONE, PROGRAM_REQUIRED };

#define OPERANDS_UNLIMITED SIZE_MAX

struct command {
    const char *name;
    const char *usage;   /* what follows the name: "[options] PATH..." */
    const char *summary; /* one line, for the list of commands */
    const char *details; /* ends its --help; may be NULL */
    size_t least_operands, most_operands;
    enum program_use program; /* whether a command line follows the operands */
    /* argv[0] is the command's name. main() checks that stdout was written. */
    int (*main)(const struct command *command, int argc, char **argv);
};

#endif
