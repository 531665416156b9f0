/* The kinds of value that a flag can take. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "analysis/base/units.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/flags.h"

const struct flag text_or_json_flags[] = {
    {"format", "FORMAT", "what to write", flag_choice, 0, .choice = flag_listed,
     .detail = (const char *const[]){[FORMAT_TEXT] = "text", [FORMAT_JSON] = "json", NULL}},
    {0},
};

bool flag_refuse(const struct flag *flag, const char *text, const char *expected)
{
    complain("bad value '%s' for --%s: expected %s", text, flag->name, expected);
    return false;
}

bool flag_switch(const struct flag *flag, const char *text, void *field)
{
    (void)flag;
    (void)text;
    *(bool *)field = true;
    return true;
}

bool flag_text(const struct flag *flag, const char *text, void *field)
{
    *(const char **)field = text;
    return *text || flag_refuse(flag, text, flag->argument);
}

bool flag_directory(const struct flag *flag, const char *text, void *field)
{
    struct stat status;
    bool exists = stat(text, &status) == 0;
    if (exists && S_ISDIR(status.st_mode))
        return flag_text(flag, text, field);
    complain("bad value '%s' for --%s: %s", text, flag->name, strerror(exists ? ENOTDIR : errno));
    return false;
}

bool flag_count(const struct flag *flag, const char *text, void *field)
{
    char *end = NULL;
    errno = 0;
    long long count = strtoll(text, &end, 10);
    if (errno || *end || count < 1)
        return flag_refuse(flag, text, "a whole number of at least 1");
    *(uint64_t *)field = count;
    return true;
}

bool flag_duration(const struct flag *flag, const char *text, void *field)
{
    uint64_t ns = 0;
    if (duration_parse(text, flag->detail ? flag->detail : "s", &ns) && ns) {
        *(uint64_t *)field = ns;
        return true;
    }
    return flag_refuse(flag, text, "a time above zero, such as 250ms, 1.5s or 2m");
}

const char *flag_listed(const struct flag *flag, size_t index)
{
    return ((const char *const *)flag->detail)[index];
}

void flag_list_choices(const struct flag *flag, char *buffer, size_t size)
{
    size_t used = 0;
    buffer[0] = '\0';
    for (size_t i = 0; used < size && flag->choice(flag, i); i++)
        used += snprintf(buffer + used, size - used, "%s%s",
                         i ? ", " : "one of: ", flag->choice(flag, i));
}

bool flag_choice(const struct flag *flag, const char *text, void *field)
{
    for (size_t i = 0; flag->choice(flag, i); i++)
        if (strcasecmp(text, flag->choice(flag, i)) == 0) {
            *(size_t *)field = i;
            return true;
        }
    char expected[512];
    flag_list_choices(flag, expected, sizeof expected);
    return flag_refuse(flag, text, expected);
}
