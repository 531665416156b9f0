#include "analysis/report/json/writer.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"

/* Values this deep, such as one finding or one lock, get a line each. */
enum { DEEPEST_LINE = 2 };

enum { DELETE = 0x7f };

static void flush(struct json_writer *json)
{
    fwrite(json->buffer, 1, json->pending, json->out);
    json->pending = 0;
}

static void put(struct json_writer *json, char byte)
{
    if (json->pending == sizeof json->buffer)
        flush(json);
    json->buffer[json->pending++] = byte;
}

/* For keys and literals, which are far shorter than the buffer. */
static void put_word(struct json_writer *json, const char *word)
{
    size_t length = strlen(word);
    if (length > sizeof json->buffer - json->pending)
        flush(json);
    memcpy(json->buffer + json->pending, word, length);
    json->pending += length;
}

static void begin_value(struct json_writer *json, const char *key)
{
    if (json->has_sibling)
        put(json, ',');
    if (json->depth > 0 && json->depth <= DEEPEST_LINE)
        put_word(json, json->depth == 1 ? "\n " : "\n  ");
    if (key) {
        put(json, '"');
        put_word(json, key);
        put_word(json, "\":");
    }
    json->has_sibling = true;
}

static void emit_literal(struct json_writer *json, const char *key, const char *literal)
{
    begin_value(json, key);
    put_word(json, literal);
}

static void open_container(struct json_writer *json, const char *key, const char *bracket)
{
    emit_literal(json, key, bracket);
    json->depth++;
    json->has_sibling = false;
}

static void close_container(struct json_writer *json, char bracket)
{
    json->has_sibling = true;
    if (--json->depth > 0) {
        put(json, bracket);
        return;
    }
    put_word(json, (char[]){'\n', bracket, '\n', '\0'});
    flush(json);
}

void emit_object(struct json_writer *json, const char *key)
{
    open_container(json, key, "{");
}

void emit_object_end(struct json_writer *json)
{
    close_container(json, '}');
}

void emit_array(struct json_writer *json, const char *key)
{
    open_container(json, key, "[");
}

void emit_array_end(struct json_writer *json)
{
    close_container(json, ']');
}

static inline void put_byte(struct json_writer *json, unsigned char byte)
{
    if (byte < ' ' || byte == DELETE || (byte == '<' && json->in_html)) {
        char escape[sizeof "\\u0000"];
        snprintf(escape, sizeof escape, "\\u%04x", byte);
        put_word(json, escape);
        return;
    }
    if (byte == '"' || byte == '\\')
        put(json, '\\');
    put(json, (char)byte);
}

/* Writes the run of bytes beyond ASCII that starts the text, and returns its length. */
static size_t put_beyond_ascii(struct json_writer *json, const char *text)
{
    int length = 0;
    while ((unsigned char)text[length] > DELETE)
        length++;
    char *run = text_format("%.*s", length, text);
    char *valid = text_printable(run);
    for (const char *byte = valid; *byte; byte++)
        put_byte(json, (unsigned char)*byte);
    free(valid);
    free(run);
    return (size_t)length;
}

void emit_string(struct json_writer *json, const char *key, const char *text)
{
    if (!text) {
        emit_null(json, key);
        return;
    }
    emit_literal(json, key, "\"");
    while (*text) {
        if ((unsigned char)*text > DELETE)
            text += put_beyond_ascii(json, text);
        else
            put_byte(json, (unsigned char)*text++);
    }
    put(json, '"');
}

void emit_owned(struct json_writer *json, const char *key, char *text)
{
    emit_string(json, key, text);
    free(text);
}

void emit_strings(struct json_writer *json, const char *key, const char *const *strings,
                  size_t count)
{
    emit_array(json, key);
    for (size_t i = 0; i < count; i++)
        emit_string(json, NULL, strings[i]);
    emit_array_end(json);
}

/* By hand, because fprintf would be most of the time of a large report. */
void emit_number(struct json_writer *json, const char *key, uint64_t number)
{
    char digits[sizeof "18446744073709551615"] = "";
    char *first = &digits[sizeof digits - 1];
    do {
        *--first = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    emit_literal(json, key, first);
}

void emit_number_or_null(struct json_writer *json, const char *key, uint64_t zero_if_unknown)
{
    if (zero_if_unknown)
        emit_number(json, key, zero_if_unknown);
    else
        emit_null(json, key);
}

void emit_ratio_or_null(struct json_writer *json, const char *key, double zero_if_unknown)
{
    if (!isnormal(zero_if_unknown)) {
        emit_null(json, key);
        return;
    }
    char digits[sizeof "-1.234e+308"];
    snprintf(digits, sizeof digits, "%.4g", zero_if_unknown);
    emit_literal(json, key, digits);
}

void emit_thousandths(struct json_writer *json, const char *key, uint64_t thousandths)
{
    char digits[sizeof "18446744073709551.615"];
    snprintf(digits, sizeof digits, "%" PRIu64 ".%03" PRIu64, thousandths / 1000,
             thousandths % 1000);
    emit_literal(json, key, digits);
}

void emit_bool(struct json_writer *json, const char *key, bool value)
{
    emit_literal(json, key, value ? "true" : "false");
}

void emit_null(struct json_writer *json, const char *key)
{
    emit_literal(json, key, "null");
}
