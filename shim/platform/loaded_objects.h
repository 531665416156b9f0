/* The executable and the libraries in memory, found without the loader's lock. */
#ifndef SHIM_PLATFORM_LOADED_OBJECTS_H
#define SHIM_PLATFORM_LOADED_OBJECTS_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

struct loaded_object {
    const struct link_map *link_map;
    uintptr_t start, end;    /* of its mapping */
    const void *frame_index; /* its .eh_frame_hdr, or NULL */
};

/* False if this glibc offers no way to find them. Only a test withholds `may_ask_glibc`. */
bool loaded_objects_start(bool may_ask_glibc);

/* Finds the object whose mapping holds `address`. Takes no lock, and is async-signal-safe. */
bool loaded_object_at(uintptr_t address, struct loaded_object *object);

#endif
