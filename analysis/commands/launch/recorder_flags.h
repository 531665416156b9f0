/* The library's options as flags, made from the table in common/options.c. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_RECORDER_FLAGS_H
#define ANALYSIS_COMMANDS_LAUNCH_RECORDER_FLAGS_H

#include "analysis/commands/cli/flags.h"
#include "common/options.h"

/* NULL leaves an option as our own environment has it. */
struct recorder_settings {
    const char *values[OPTION_COUNT];
};

#define OPTION_BIT(id) (1U << (id))
#define ALL_OPTIONS (OPTION_BIT(OPTION_COUNT) - 1)

/* Fills `rows` with a table of those options in the mask that have a flag, and returns it. */
const struct flag *recorder_flags(struct flag rows[static OPTION_COUNT + 1], unsigned mask);

/* For a flag whose `detail` is a row of option_table. */
enum option_id flag_option(const struct flag *flag);
flag_chooser flag_option_choice;

/* Complains of a bad value, which can only have come from the environment. */
bool recorder_check(const struct recorder_settings *settings);

/* What the library will make of them. The directory is to be freed. */
size_t recorder_choice(const struct recorder_settings *settings, enum option_id id);
char *recorder_directory(const struct recorder_settings *settings);

void recorder_export(const struct recorder_settings *settings);

#endif
