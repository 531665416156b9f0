/* As bravo_biased.c, with loads that only acquire: a reader and a writer can miss each other. */
#include "tests/model_check/seam/shim/platform/atomics.h"

#include "shim/algorithms/rwlock/queued.h"
#include "tests/model_check/flawed.h"

#undef LOAD
#define LOAD(object, order) ACCESS(MODEL_LOAD, object, 0, 0, acquire)
#define READS_BEFORE_BIAS(rows) 0
#define rwlock_bravo bravo_weakened

#include "shim/algorithms/rwlock/bravo.c"
