/* cmocka, with the headers that it needs first. */
#ifndef TESTS_DETECT_UNIT_H
#define TESTS_DETECT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "analysis/base/memory.h"

#define UNIT(name) static void name(void **state __attribute__((unused)))

#endif
