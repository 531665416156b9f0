/* The shipped Peterson lock, with only acquire and release. */
#include "tests/model_check/seam/shim/platform/atomics.h"

#include "shim/algorithms/mutex/tournament.h"
#include "tests/model_check/flawed.h"

#undef LOAD
#undef STORE
#define LOAD(object, order) ACCESS(MODEL_LOAD, object, 0, 0, acquire)
#define STORE(object, value, order) (void)ACCESS(MODEL_STORE, object, value, 0, release)
#define mutex_peterson peterson_weakened

#include "shim/algorithms/mutex/peterson.c"
