#include "analysis/commands/launch/recorder_flags.h"

#include <stdlib.h>

#include "analysis/commands/cli/console.h"

enum { EXPECTATION_SIZE = 512 };

enum option_id flag_option(const struct flag *flag)
{
    return (enum option_id)((const struct option_row *)flag->detail - option_table);
}

const char *flag_option_choice(const struct flag *flag, size_t index)
{
    return option_choice(flag_option(flag), index);
}

static bool parse_option(const struct flag *flag, const char *text, void *field)
{
    struct option_value value;
    *(const char **)field = text;
    if (option_parse(flag_option(flag), text, &value))
        return true;
    char expected[EXPECTATION_SIZE];
    option_expectation(flag_option(flag), expected, sizeof expected);
    return flag_refuse(flag, text, expected);
}

const struct flag *recorder_flags(struct flag rows[static OPTION_COUNT + 1], unsigned mask)
{
    static const char *const placeholders[] = {
        [OPTION_CHOICE] = "NAME", [OPTION_PATH] = "DIR", [OPTION_SIZE] = "SIZE"};
    struct flag *row = rows;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const struct option_row *option = &option_table[id];
        if (option->flag && mask & OPTION_BIT(id))
            *row++ = (struct flag){
                .name = option->flag,
                .argument = placeholders[option->form],
                .help = option->help,
                .parse = parse_option,
                .offset = offsetof(struct recorder_settings, values) + id * sizeof(const char *),
                .letter = id == OPTION_OUTPUT ? 'o' : 0,
                .choice = option->form == OPTION_CHOICE ? flag_option_choice : NULL,
                .detail = option,
            };
    }
    *row = (struct flag){0};
    return rows;
}

static const char *text_of(const struct recorder_settings *settings, enum option_id id)
{
    return settings->values[id] ? settings->values[id] : getenv(option_table[id].variable);
}

bool recorder_check(const struct recorder_settings *settings)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        struct option_value value;
        if (option_parse(id, text_of(settings, id), &value))
            continue;
        char expected[EXPECTATION_SIZE];
        option_expectation(id, expected, sizeof expected);
        complain("bad value '%s' for %s: expected %s", text_of(settings, id),
                 option_table[id].variable, expected);
        return false;
    }
    return true;
}

size_t recorder_choice(const struct recorder_settings *settings, enum option_id id)
{
    struct option_value value;
    return option_parse(id, text_of(settings, id), &value) ? value.number : 0;
}

char *recorder_directory(const struct recorder_settings *settings)
{
    const char *given = settings->values[OPTION_OUTPUT];
    if (given && *given)
        return text_format("%s", given);
    struct option_value value;
    option_parse(OPTION_OUTPUT, text_of(settings, OPTION_OUTPUT), &value);
    return value.path ? text_format("%.*s", (int)value.path_length, value.path) : text_format(".");
}

void recorder_export(const struct recorder_settings *settings)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (settings->values[id])
            setenv(option_table[id].variable, settings->values[id], true);
}
