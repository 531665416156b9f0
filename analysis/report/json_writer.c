#include "analysis/report/json_writer.h"

#include <math.h>
#include <stdlib.h>

#include "analysis/base/text.h"

/* Values this deep, such as one finding or one lock, get a line each. */
enum { DEEPEST_LINE = 2 };

enum { DELETE = 0x7f };

static void begin_value(struct json_writer *json, const char *key)
{
    if (json->has_sibling)
        putc_unlocked(',', json->out);
    if (json->depth > 0 && json->depth <= DEEPEST_LINE)
        fputs_unlocked(json->depth == 1 ? "\n " : "\n  ", json->out);
    if (key) {
        putc_unlocked('"', json->out);
        fputs_unlocked(key, json->out);
        fputs_unlocked("\":", json->out);
    }
    json->has_sibling = true;
}

static void emit_literal(struct json_writer *json, const char *key, const char *literal)
{
    begin_value(json, key);
    fputs_unlocked(literal, json->out);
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
    if (--json->depth > 0)
        putc_unlocked(bracket, json->out);
    else
        fprintf(json->out, "\n%c\n", bracket);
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

static void put_byte(const struct json_writer *json, unsigned char byte)
{
    if (byte < ' ' || byte == DELETE || (byte == '<' && json->in_html)) {
        fprintf(json->out, "\\u%04x", byte);
        return;
    }
    if (byte == '"' || byte == '\\')
        putc_unlocked('\\', json->out);
    putc_unlocked(byte, json->out);
}

/* Writes the run of bytes beyond ASCII that starts the text, and returns its length. */
static size_t put_beyond_ascii(const struct json_writer *json, const char *text)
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
    putc_unlocked('"', json->out);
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
    begin_value(json, key);
    fprintf(json->out, "%.4g", zero_if_unknown);
}

void emit_bool(struct json_writer *json, const char *key, bool value)
{
    emit_literal(json, key, value ? "true" : "false");
}

void emit_null(struct json_writer *json, const char *key)
{
    emit_literal(json, key, "null");
}
