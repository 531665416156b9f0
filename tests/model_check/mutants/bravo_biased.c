/* The shipped BRAVO lock, biased by every read of the underlying lock. It must pass. */
#include "tests/model_check/flawed.h"

#define READS_BEFORE_BIAS(rows) 0
#define rwlock_bravo bravo_biased

#include "shim/algorithms/rwlock/bravo.c"
