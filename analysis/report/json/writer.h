/* Writes JSON as it goes, since a tree of a million locks would take gigabytes. Each call adds one
 * value; `key` is its name within an object, and NULL elsewhere. */
#ifndef ANALYSIS_REPORT_JSON_WRITER_H
#define ANALYSIS_REPORT_JSON_WRITER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Set the first two fields, and leave the rest zero. */
struct json_writer {
    FILE *out;
    bool in_html; /* escape `<`, so that no string can end a <script> element */
    unsigned depth;
    bool has_sibling;
    size_t pending;
    char buffer[1 << 16]; /* written out when it is full, and when the outermost value ends */
};

void emit_object(struct json_writer *json, const char *key);
void emit_object_end(struct json_writer *json);
void emit_array(struct json_writer *json, const char *key);
void emit_array_end(struct json_writer *json);

/* NULL gives null. A byte that is not UTF-8 becomes the four characters `\xNN`. */
void emit_string(struct json_writer *json, const char *key, const char *text);
void emit_owned(struct json_writer *json, const char *key, char *text); /* and frees it */
void emit_strings(struct json_writer *json, const char *key, const char *const *strings,
                  size_t count);
void emit_number(struct json_writer *json, const char *key, uint64_t number);
void emit_number_or_null(struct json_writer *json, const char *key, uint64_t zero_if_unknown);
void emit_ratio_or_null(struct json_writer *json, const char *key, double zero_if_unknown);
void emit_thousandths(struct json_writer *json, const char *key, uint64_t thousandths);
void emit_bool(struct json_writer *json, const char *key, bool value);
void emit_null(struct json_writer *json, const char *key);

#endif
