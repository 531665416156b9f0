#include "analysis/history/time_point.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "analysis/base/units.h"

#define NS_PER_SECOND UINT64_C(1000000000)

enum { LAST_YEAR = 2200 };

/* "14:03", "14:03:27" or "14:03:27.5", as nanoseconds after 00:00. */
static bool parse_clock(const char *text, uint64_t *ns)
{
    struct tm time = {0};
    const char *rest = strptime(text, "%H:%M", &time);
    double seconds = 0;
    if (rest && rest[0] == ':' && isdigit((unsigned char)rest[1])) {
        char *end;
        seconds = strtod(rest + 1, &end);
        rest = end;
    }
    if (!rest || *rest || seconds >= 60)
        return false;
    *ns = (uint64_t)(time.tm_hour * 60 + time.tm_min) * 60 * NS_PER_SECOND +
          (uint64_t)(seconds * 1e9);
    return true;
}

static uint64_t on_day(struct tm day, uint64_t clock_ns)
{
    int seconds = (int)(clock_ns / NS_PER_SECOND);
    day.tm_hour = seconds / 3600;
    day.tm_min = seconds / 60 % 60;
    day.tm_sec = seconds % 60;
    day.tm_isdst = -1;
    time_t time = mktime(&day);
    return time < 0 ? 0 : (uint64_t)time * NS_PER_SECOND + clock_ns % NS_PER_SECOND;
}

bool time_point_parse(const char *text, struct time_point *point)
{
    struct tm day = {0};
    const char *clock = strptime(text, "%Y-%m-%d", &day);
    if (clock) {
        uint64_t clock_ns = 0;
        if (day.tm_year + 1900 > LAST_YEAR ||
            (*clock && (!strchr(" T", *clock) || !parse_clock(clock + 1, &clock_ns))))
            return false;
        *point = (struct time_point){TIME_WITH_DATE, on_day(day, clock_ns)};
        return true;
    }
    if (strchr(text, ':')) {
        point->form = TIME_OF_DAY;
        return parse_clock(text, &point->ns);
    }
    point->form = *text == '-' ? TIME_BEFORE_END : TIME_AFTER_START;
    return duration_parse(text + (*text == '-'), "s", &point->ns);
}

static uint64_t resolve_time_of_day(uint64_t clock_ns, uint64_t start_ns, uint64_t end_ns)
{
    time_t end = (time_t)(end_ns / NS_PER_SECOND);
    struct tm day = {0};
    localtime_r(&end, &day);
    if (on_day(day, clock_ns) > end_ns)
        day.tm_mday--;
    uint64_t latest_ns = on_day(day, clock_ns);
    day.tm_mday++;
    uint64_t next_ns = on_day(day, clock_ns);
    return latest_ns >= start_ns || start_ns - latest_ns < next_ns - end_ns ? latest_ns : next_ns;
}

uint64_t time_point_resolve(struct time_point point, uint64_t start_ns, uint64_t end_ns)
{
    switch (point.form) {
    case TIME_AFTER_START:
        return start_ns + point.ns;
    case TIME_BEFORE_END:
        return end_ns > point.ns ? end_ns - point.ns : 0;
    case TIME_OF_DAY:
        return resolve_time_of_day(point.ns, start_ns, end_ns);
    default:
        return point.ns;
    }
}
