/* The definition that a call would have reached without this library.
 *
 * dlsym() cannot serve: it takes the loader's lock, changes what dlerror() returns, allocates
 * before glibc 2.34, and does not see a library that came in under RTLD_LOCAL. dlvsym() skips the
 * wrappers of a library that is preloaded after this one. So the symbol tables are read here. */
#ifndef SHIM_PLATFORM_NEXT_DEFINITION_H
#define SHIM_PLATFORM_NEXT_DEFINITION_H

#include <link.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "shim/platform/compiler.h"

struct next_definition {
    const char *name;
    void *_Atomic address; /* set once the definition is known to stay */
};

void *next_definition_slowly(struct next_definition *next, const void *return_address);

/* Relaxed: the code was mapped before any thread could call this. */
ALWAYS_INLINE void *next_definition(struct next_definition *next, const void *return_address)
{
    void *address = atomic_load_explicit(&next->address, memory_order_relaxed);
    return LIKELY(address) ? address : next_definition_slowly(next, return_address);
}

/* The next definition of the declared function `name`, for a call that returns to `return_address`;
 * NULL if no loaded object has one. Each plug-in gets the one from its own libraries. It needs no
 * set-up and keeps errno. If the definition came in with the program, it takes no lock and costs
 * one load. */
#define NEXT_FOR(name, return_address)                                        \
    (__extension__({                                                          \
        static struct next_definition next_of_##name = {#name, NULL};         \
        (__typeof__(name) *)next_definition(&next_of_##name, return_address); \
    }))

/* In an exported function: NEXT(pthread_once)(once, initializer) */
#define NEXT(name) NEXT_FOR(name, __builtin_return_address(0))

/* The next definition among the objects that came in with the program, or NULL. For functions of
 * glibc, which this glibc may lack. */
void *glibc_function(const char *name);

/* Whether that definition is a wrapper, in a library between this one and glibc. */
bool is_wrapped(const char *name);

/* glibc's own definition, past any wrapper. */
void *glibc_own_function(const char *name);

/* Whether the loader searches another copy of this library before this one. */
bool another_copy_is_first(void);

/* This library's entry in the loader's list. */
const struct link_map *own_link_map(void);

/* Called after dlclose(), which may have taken definitions away. */
void next_definitions_expire(void);

#endif
