#include "analysis/base/text.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *text_vformat(const char *format, va_list arguments)
{
    char *text = NULL;
    if (vasprintf(&text, format, arguments) < 0)
        out_of_memory();
    return text;
}

char *text_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = text_vformat(format, arguments);
    va_end(arguments);
    return text;
}

char *arena_vformat(struct arena *arena, const char *format, va_list arguments)
{
    char *text = text_vformat(format, arguments);
    char *copy = arena_copy(arena, text, strlen(text) + 1, 1);
    free(text);
    return copy;
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

static bool is_printable(uint32_t code)
{
    static const struct {
        uint32_t first, last;
    } refused[] = {
        {0x00, 0x1f},           /* C0 controls */
        {0x7f, 0x9f},           /* DEL and C1 controls */
        {0x061c, 0x061c},       /* Arabic letter mark */
        {0x200e, 0x200f},       /* direction marks */
        {0x2028, 0x202e},       /* line separators, direction overrides */
        {0x2066, 0x2069},       /* direction isolates */
        {0xd800, 0xdfff},       /* surrogates */
        {0xfffe, 0xffff},       /* not allowed in XML, hence in Graphviz's SVG */
        {0x110000, UINT32_MAX}, /* beyond Unicode */
    };
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        if (code >= refused[i].first && code <= refused[i].last)
            return false;
    return true;
}

/* The length of the printable character that `bytes` starts with, or 0. */
static size_t printable_length(const unsigned char *bytes)
{
    static const uint32_t least_code[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    if (bytes[0] < 0x80)
        return is_printable(bytes[0]);
    size_t length = 0;
    while (bytes[0] & (0x80 >> length))
        length++;
    if (length < 2 || length >= COUNT_OF(least_code))
        return 0;
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    return code >= least_code[length] && is_printable(code) ? length : 0;
}

char *text_printable(const char *bytes)
{
    enum { ESCAPE_LENGTH = sizeof "\\xff" - 1 };
    char *text = allocate(strlen(bytes) + 1, ESCAPE_LENGTH);
    char *end = text;
    while (*bytes) {
        size_t length = printable_length((const unsigned char *)bytes);
        if (length)
            end = mempcpy(end, bytes, length);
        else
            end += snprintf(end, ESCAPE_LENGTH + 1, "\\x%02x", (unsigned char)*bytes);
        bytes += length ? length : 1;
    }
    return text;
}

const char *path_base(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}
