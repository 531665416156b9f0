/* A time as --since and --until take it. */
#ifndef ANALYSIS_HISTORY_TIME_POINT_H
#define ANALYSIS_HISTORY_TIME_POINT_H

#include <stdbool.h>
#include <stdint.h>

enum time_form {
    TIME_NOT_GIVEN,
    TIME_AFTER_START, /* 700ms */
    TIME_BEFORE_END,  /* -30s */
    TIME_OF_DAY,      /* 14:03, 14:03:27.5 */
    TIME_WITH_DATE,   /* 2026-03-01 14:03; `ns` counts from the epoch */
};

struct time_point {
    enum time_form form;
    uint64_t ns;
};

bool time_point_parse(const char *text, struct time_point *point);

/* In nanoseconds since the epoch, for a recording between those two times. A time of day is local,
 * and means its latest occurrence in the recording, or else the nearest. */
uint64_t time_point_resolve(struct time_point point, uint64_t start_ns, uint64_t end_ns);

#endif
