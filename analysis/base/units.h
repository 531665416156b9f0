/* Numbers for people. The results are values, so `duration(ns).text` can be passed to printf. */
#ifndef ANALYSIS_BASE_UNITS_H
#define ANALYSIS_BASE_UNITS_H

#include <stdint.h>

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

#endif
