/* As bravo_biased.c, with all threads in one row of the table. It must pass. */
#include "tests/model_check/flawed.h"

#define READS_BEFORE_BIAS(rows) 0
#define thread_number() 0
#define rwlock_bravo bravo_in_one_row

#include "shim/algorithms/rwlock/bravo.c"
