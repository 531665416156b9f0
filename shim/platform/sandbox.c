#include "shim/platform/sandbox.h"

atomic_bool sandbox_is_expected;
