/* Formatted strings, and making the host's bytes safe to show. */
#ifndef ANALYSIS_BASE_TEXT_H
#define ANALYSIS_BASE_TEXT_H

#include <stdarg.h>

#include "analysis/base/memory.h"

#define PRINTF_LIKE(position, first) __attribute__((format(printf, position, first)))

/* To be freed. */
char *text_format(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));
char *text_vformat(const char *format, va_list arguments) PRINTF_LIKE(1, 0)
    __attribute__((returns_nonnull));

char *arena_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3)
    __attribute__((returns_nonnull));
char *arena_vformat(struct arena *arena, const char *format, va_list arguments) PRINTF_LIKE(2, 0)
    __attribute__((returns_nonnull));

/* Valid UTF-8 on one line, to be freed. Each byte of invalid UTF-8, of a control character or of
 * a character that reorders text becomes `\xNN`. Applying it twice changes nothing more. */
char *text_printable(const char *bytes) __attribute__((returns_nonnull));

/* What follows the last slash. */
const char *path_base(const char *path) __attribute__((returns_nonnull));

#endif
