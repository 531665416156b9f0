#include "analysis/base/units.h"

#include <inttypes.h>
#include <stdio.h>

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
