#include "analysis/base/units.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

#include "analysis/base/text.h"

PRINTF_LIKE(1, 2) static struct figure figure(const char *format, ...)
{
    struct figure result;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result.text, sizeof result.text, format, arguments);
    va_end(arguments);
    return result;
}

struct figure duration(uint64_t ns)
{
    static const struct {
        const char *name;
        double ns, below;
    } units[] = {
        {"ns", 1, 999.5},  {"us", 1e3, 999.5},   {"ms", 1e6, 999.5},
        {"s", 1e9, 599.5}, {"min", 6e10, 599.5}, {"h", 3.6e12, 999.5},
    };
    if (ns == 0)
        return figure("-");
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if ((double)ns / units[i].ns < units[i].below)
            return figure("%.3g %s", (double)ns / units[i].ns, units[i].name);
    return figure("%.0f h", (double)ns / 3.6e12);
}

struct figure number(uint64_t count)
{
    if (count < 100000)
        return figure("%" PRIu64, count);
    struct figure groups = {""};
    for (; count >= 1000; count /= 1000)
        groups = figure(",%03" PRIu64 "%s", count % 1000, groups.text);
    return figure("%" PRIu64 "%s", count, groups.text);
}

struct figure rounded(double count)
{
    static const char *const prefixes[] = {"", "k", "M", "G", "T", "P", "E"};
    size_t i = 0;
    for (; count >= 999.5 && i + 1 < COUNT_OF(prefixes); i++)
        count /= 1000;
    return figure(count < 1 ? "%.1g%s" : "%.3g%s", count, prefixes[i]);
}

struct figure counted(uint64_t count, const char *noun)
{
    return figure("%s %s%s", number(count).text, noun, count == 1 ? "" : "s");
}

struct figure percent(double part, double whole)
{
    if (whole <= 0)
        return figure("-");
    double share = 100 * part / whole;
    if (share > 0 && share < 0.1)
        return figure("<0.1%%");
    if (share > 99 && share < 100)
        return figure(">99%%");
    return figure(share > 0 && share < 9.95 ? "%.1f%%" : "%.0f%%", share);
}

/* 0 for an unknown unit. */
static double unit_ns(const char *name)
{
    static const struct {
        const char *name;
        double ns;
    } units[] = {{"ns", 1},   {"us", 1e3},   {"ms", 1e6},   {"s", 1e9},
                 {"m", 60e9}, {"min", 60e9}, {"h", 3600e9}, {"d", 86400e9}};
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (strcasecmp(name, units[i].name) == 0)
            return units[i].ns;
    return 0;
}

bool duration_parse(const char *text, const char *bare_unit, uint64_t *ns)
{
    static const double longest_ns = 1e18;
    char *unit = NULL;
    double count = strtod(text, &unit);
    bool has_number = unit != text;
    while (isspace((unsigned char)*unit))
        unit++;
    double size = unit_ns(*unit ? unit : bare_unit);
    if (!(has_number && size > 0 && count >= 0 && count * size <= longest_ns))
        return false;
    *ns = (uint64_t)(count * size);
    return true;
}

struct figure time_of_day(uint64_t realtime_ns, bool with_date)
{
    struct figure figure = {""};
    time_t seconds = (time_t)(realtime_ns / 1000000000);
    struct tm time = {0};
    localtime_r(&seconds, &time);
    size_t length = strftime(figure.text, sizeof figure.text, with_date ? "%F %T" : "%T", &time);
    snprintf(figure.text + length, sizeof figure.text - length, ".%03u",
             (unsigned)(realtime_ns / 1000000 % 1000));
    return figure;
}
