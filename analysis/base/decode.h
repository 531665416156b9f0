/* Text files as editors and word processors save them. */
#ifndef ANALYSIS_BASE_DECODE_H
#define ANALYSIS_BASE_DECODE_H

#include <stdbool.h>
#include <stddef.h>

/* Turns UTF-8, UTF-16 or UTF-32 into UTF-8 to be freed, with "\n" for every kind of line end, plain
 * spaces for no-break ones, and no byte-order marks. Stops at the first thing that is not text, and
 * then clears `*whole`. Bytes of an 8-bit code page pass through, as they do in file names. */
char *decode_text(const char *bytes, size_t size, bool *whole);

#endif
