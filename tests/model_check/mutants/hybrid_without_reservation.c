/* The shipped hybrid lock, with a clock that stands still: a waiter never reserves it. */
#include "tests/model_check/flawed.h"

#define monotonic_ns() 0
#define mutex_hybrid hybrid_without_reservation

#include "shim/algorithms/mutex/hybrid.c"
