/* Lines for people. All that is written here is made printable first, so a name from the host can
 * be passed as it is. */
#ifndef ANALYSIS_REPORT_TEXT_TERMINAL_H
#define ANALYSIS_REPORT_TEXT_TERMINAL_H

#include <stdbool.h>
#include <stdio.h>

#include "analysis/base/text.h"

enum style { PLAIN, STRONG, FAINT, NAME, GOOD, DOUBTFUL, BAD, ALARM, STYLES };

struct terminal {
    FILE *out;
    bool colour;
    bool wraps; /* only on a real terminal: in a file, whole sentences are easier to search */
    size_t width, column, margin;
    size_t lines; /* ended so far, blank ones aside */
};

struct terminal terminal_for(FILE *out, bool colour);

/* Ends the current line, if any, and indents the next. */
void begin_line(struct terminal *terminal, size_t indent);
void end_line(struct terminal *terminal);
void blank_line(struct terminal *terminal);

/* Makes what wraps in this line continue at that column. */
void hang_at(struct terminal *terminal, size_t column);

/* Prose, which may wrap. */
void say(struct terminal *terminal, enum style style, const char *format, ...) PRINTF_LIKE(3, 4);

/* Table cells, code and commands, which may not. */
void show(struct terminal *terminal, enum style style, const char *format, ...) PRINTF_LIKE(3, 4);

/* If the text starts with what switches a coloured terminal to a style, its length; else 0. */
size_t read_style(const char *text, enum style *style);

/* A space and one word for the shell, quoted if it needs to be. */
void show_argument(struct terminal *terminal, enum style style, const char *word);

#endif
