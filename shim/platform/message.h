/* Text without stdio. */
#ifndef SHIM_PLATFORM_MESSAGE_H
#define SHIM_PLATFORM_MESSAGE_H

#include <stddef.h>
#include <stdint.h>

/* Notes which file stderr is, so that nothing is ever written to one that takes its place. */
void message_start(void);

/* Writes "lockscope: ", the pieces up to a NULL, and a newline to stderr. It raises no signal. */
void message(const char *first, ...) __attribute__((sentinel));

/* The English text for an error number. Unlike strerror(), it takes no lock. */
const char *error_text(int error);

/* Both append to the string in `buffer`, cutting it short if need be. */
void text_append(char *buffer, size_t size, const char *text);
void text_append_number(char *buffer, size_t size, uint64_t number);

#endif
