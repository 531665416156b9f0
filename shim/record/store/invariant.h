/* INVARIANT(condition) checks a rule of one of the recorder's protocols. It does nothing unless the
 * library was configured with --enable-assertions; then a broken rule ends the process. */
#ifndef SHIM_RECORD_STORE_INVARIANT_H
#define SHIM_RECORD_STORE_INVARIANT_H

#ifdef LOCKSCOPE_ASSERTIONS

#include <stddef.h>

#include "shim/platform/message.h"

#define INVARIANT(condition) \
    ((condition)             \
         ? (void)0           \
         : (message("broken invariant in ", __func__, ": ", #condition, NULL), __builtin_trap()))

#else

#define INVARIANT(condition) ((void)sizeof((condition) ? 1 : 0))

#endif

#endif
