#include "analysis/base/decode.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>

#include "analysis/base/memory.h"

static bool starts_with(const char *bytes, size_t size, const char *prefix, size_t length)
{
    return size >= length && memcmp(bytes, prefix, length) == 0;
}

/* Without a byte-order mark, the zero bytes of a first character in ASCII tell. NULL for UTF-8. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (starts_with(bytes, size, "\0\0", 2))
        return "UTF-32BE";
    if (starts_with(bytes, size, "\xff\xfe\0\0", 4) ||
        (size && starts_with(bytes + 1, size - 1, "\0\0\0", 3)))
        return "UTF-32LE";
    if (starts_with(bytes, size, "\xfe\xff", 2) || (size >= 2 && !bytes[0]))
        return "UTF-16BE";
    if (starts_with(bytes, size, "\xff\xfe", 2) || (size >= 2 && !bytes[1]))
        return "UTF-16LE";
    return NULL;
}

/* `text` has room for twice `size`. Returns how much of it was filled. */
static size_t convert(const char *encoding, const char *bytes, size_t size, char *text, bool *whole)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        *whole = false;
        return 0;
    }
    char *in = (char *)bytes, *out = text;
    size_t room = 2 * size;
    *whole = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    return (size_t)(out - text);
}

static void tidy(char *text)
{
    static const struct {
        const char *from, *to;
    } changes[] = {
        {"\r\r\n", "\n"}, {"\r\n", "\n"},  {"\r", "\n"},    {"\ufeff", ""}, {"\u200b", ""},
        {"\u00a0", " "},  {"\u202f", " "}, {"\u3000", " "}, {"\x1a", ""}, /* DOS's end of file */
    };
    char *out = text;
    for (const char *in = text; *in;) {
        size_t i = 0;
        while (i < COUNT_OF(changes) && strncmp(in, changes[i].from, strlen(changes[i].from)) != 0)
            i++;
        if (i == COUNT_OF(changes)) {
            *out++ = *in++;
        } else {
            in += strlen(changes[i].from);
            out = mempcpy(out, changes[i].to, strlen(changes[i].to));
        }
    }
    *out = '\0';
}

char *decode_text(const char *bytes, size_t size, bool *whole)
{
    char *text = allocate(size + 1, 2);
    const char *encoding = wide_encoding(bytes, size);
    *whole = true;
    if (encoding)
        size = convert(encoding, bytes, size, text, whole);
    else if (size)
        memcpy(text, bytes, size);
    if (strlen(text) != size)
        *whole = false;
    tidy(text);
    return text;
}
