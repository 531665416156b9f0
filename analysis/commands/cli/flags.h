/* The one parser of command lines. A command describes its flags in tables, and gets parsing,
 * error messages, --help and shell completion from them. */
#ifndef ANALYSIS_COMMANDS_CLI_FLAGS_H
#define ANALYSIS_COMMANDS_CLI_FLAGS_H

#include <stdbool.h>
#include <stddef.h>

#include "analysis/commands/cli/command.h"

struct flag;

/* Stores the value in `field`, or complains and returns false. */
typedef bool flag_parser(const struct flag *flag, const char *text, void *field);

/* The name of a valid value, or NULL past the last. */
typedef const char *flag_chooser(const struct flag *flag, size_t index);

/* A table of these ends with a row that has no name. */
struct flag {
    const char *name;     /* without dashes */
    const char *argument; /* "FILE"; NULL if it takes none */
    const char *help;
    flag_parser *parse;
    size_t offset; /* of its field in the group's settings */
    char letter;   /* its short form, or 0 */
    flag_chooser *choice;
    const void *detail; /* for `parse` and `choice` */
};

struct flag_group {
    const char *title;
    const struct flag *flags;
    void *settings; /* holds the defaults beforehand */
};

/* Both point into argv. */
struct operands {
    const char *const *words;
    size_t count;
    char **program; /* ended by NULL; NULL for a command that takes none */
};

/* `groups` ends with one that has no flags. Exits after --help, and on bad usage. */
struct operands flags_parse(const struct command *command, const struct flag_group *groups,
                            int argc, char **argv);

/* Parsers, with the type of their field. */
flag_parser flag_switch;    /* bool */
flag_parser flag_text;      /* const char *, not empty */
flag_parser flag_directory; /* const char *, the path of one that exists */
flag_parser flag_count;     /* uint64_t, at least 1 */
flag_parser flag_duration; /* uint64_t nanoseconds; `detail` is the unit of a bare number, or "s" */
flag_parser flag_choice;   /* size_t: the index of the choice */

/* Chooses from `detail`, an array of strings ended by NULL. */
flag_chooser flag_listed;

/* `--format text|json`, for a group whose settings are one size_t. */
enum { FORMAT_TEXT, FORMAT_JSON };
extern const struct flag text_or_json_flags[];

/* Complains that the text is not what was expected, and returns false. */
bool flag_refuse(const struct flag *flag, const char *text, const char *expected);

/* Writes "one of: a, b, c". */
void flag_list_choices(const struct flag *flag, char *buffer, size_t size);

#endif
