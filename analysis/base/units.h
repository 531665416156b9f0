/* Numbers for people. The results are values, so `duration(ns).text` can be passed to printf. */
#ifndef ANALYSIS_BASE_UNITS_H
#define ANALYSIS_BASE_UNITS_H

#include <stdbool.h>
#include <stdint.h>

#define DAY_NS UINT64_C(86400000000000)

struct figure {
    char text[64];
};

/* Three digits and a unit: "1.25 ms". Zero is "-". */
struct figure duration(uint64_t ns);

/* Exact, and grouped from six digits on. */
struct figure number(uint64_t count);

/* Three digits and a prefix: "12.5M". */
struct figure rounded(double count);

/* "1 lock", "2 locks". */
struct figure counted(uint64_t count, const char *noun);

/* "0%" and "100%" only if it is exactly that. With a whole of zero, "-". */
struct figure percent(double part, double whole);

/* Reads "250ms", "1.5 s" or a bare number, which is in `bare_unit`. */
bool duration_parse(const char *text, const char *bare_unit, uint64_t *ns);

/* Local time, as --since takes it: "14:03:27.120" or "2026-03-01 14:03:27.120". */
struct figure time_of_day(uint64_t realtime_ns, bool with_date);

#endif
