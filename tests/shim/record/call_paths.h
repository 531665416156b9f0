/* The functions of untabled.c. Each ends in a call of `function`. */
#ifndef TESTS_SHIM_RECORD_CALL_PATHS_H
#define TESTS_SHIM_RECORD_CALL_PATHS_H

#include "tests/shim/hosts/host.h"

/* Through untabled_inner(). Both keep frame pointers. */
void untabled_outer(void (*function)(void));

/* Through a function whose frame pointer names the frame record of a call that has returned. */
void untabled_with_stale_pointer(void (*function)(void));

#endif
