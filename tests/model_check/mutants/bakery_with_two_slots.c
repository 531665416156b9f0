/* The shipped bakery with so few slots that a third thread has to wait for one. It must pass. */
#include "tests/model_check/flawed.h"

#define mutex_bakery unused_bakery

#include "shim/algorithms/mutex/bakery.c"

MUTEX_WITH_SLOTS(bakery_with_two_slots, 2, sizeof(struct bakery), enter, leave, take_number);
