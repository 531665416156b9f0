/* The only code that uses the network, and only if DEBUGINFOD_URLS names a server. */
#ifndef ANALYSIS_SYMBOLS_DEBUGINFOD_H
#define ANALYSIS_SYMBOLS_DEBUGINFOD_H

#include <stddef.h>
#include <stdint.h>

/* Each returns the path of a file in the client's cache, to free, or NULL. `name` is what the
 * progress line calls the module. */
char *fetch_debug_file(const uint8_t *build_id, size_t size, const char *name);
char *fetch_source_file(const uint8_t *build_id, size_t size, const char *path);

#endif
