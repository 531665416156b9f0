#include "analysis/report/text/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>

enum { NARROWEST = 40, USUAL_WIDTH = 100, WIDEST = 120 };

static const char *const escapes[STYLES] = {
    [PLAIN] = "\033[0m",  [STRONG] = "\033[1m",     [FAINT] = "\033[2m",
    [NAME] = "\033[36m",  [GOOD] = "\033[1;32m",    [DOUBTFUL] = "\033[1;33m",
    [BAD] = "\033[1;31m", [ALARM] = "\033[1;7;31m",
};

size_t read_style(const char *text, enum style *style)
{
    for (enum style each = 0; each < STYLES; each++) {
        if (strncmp(text, escapes[each], strlen(escapes[each])) == 0) {
            *style = each;
            return strlen(escapes[each]);
        }
    }
    return 0;
}

struct terminal terminal_for(FILE *out, bool colour)
{
    struct terminal terminal = {.out = out, .colour = colour, .width = USUAL_WIDTH};
    struct winsize size;
    if (ioctl(fileno(out), TIOCGWINSZ, &size) == 0 && size.ws_col >= NARROWEST) {
        terminal.wraps = true;
        terminal.width = MIN(size.ws_col, WIDEST);
    }
    return terminal;
}

void end_line(struct terminal *terminal)
{
    if (terminal->column) {
        putc('\n', terminal->out);
        terminal->lines++;
    }
    terminal->column = terminal->margin = 0;
}

void begin_line(struct terminal *terminal, size_t indent)
{
    end_line(terminal);
    fprintf(terminal->out, "%*s", (int)indent, "");
    terminal->column = terminal->margin = indent;
}

void blank_line(struct terminal *terminal)
{
    end_line(terminal);
    putc('\n', terminal->out);
}

void hang_at(struct terminal *terminal, size_t column)
{
    terminal->margin = column;
}

static size_t count_characters(const char *text, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        count += ((unsigned char)text[i] & 0xc0) != 0x80;
    return count;
}

/* Writes the first word and the spaces before it, or the word alone on a new line. */
static const char *put_word(struct terminal *terminal, const char *text, bool wrap)
{
    size_t spaces = strspn(text, " ");
    size_t size = spaces + strcspn(text + spaces, " ");
    bool overflows = terminal->column + count_characters(text, size) > terminal->width;
    if (wrap && overflows && spaces && terminal->column > terminal->margin) {
        begin_line(terminal, terminal->margin);
        text += spaces;
        size -= spaces;
    }
    fwrite(text, 1, size, terminal->out);
    terminal->column += count_characters(text, size);
    return text + size;
}

/* Frees the bytes. */
static void put(struct terminal *terminal, enum style style, char *bytes, bool wrap)
{
    bool styled = terminal->colour && style != PLAIN;
    char *text = text_printable(bytes);
    if (styled)
        fputs(escapes[style], terminal->out);
    for (const char *rest = text; *rest;)
        rest = put_word(terminal, rest, wrap);
    if (styled)
        fputs(escapes[PLAIN], terminal->out);
    free(text);
    free(bytes);
}

void say(struct terminal *terminal, enum style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put(terminal, style, text_vformat(format, arguments), terminal->wraps);
    va_end(arguments);
}

void show(struct terminal *terminal, enum style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put(terminal, style, text_vformat(format, arguments), false);
    va_end(arguments);
}

/* In $'...', the one quoting that can spell any byte in printable characters, or else in '...'. */
static char *quote(const char *word, bool spelled)
{
    enum { LONGEST = sizeof "\\377" };
    char *quoted = allocate(strlen(word) + 1, LONGEST);
    char *end = stpcpy(quoted, spelled ? "$'" : "'");
    for (const unsigned char *byte = (const unsigned char *)word; *byte; byte++) {
        if (spelled && (*byte < ' ' || *byte > '~' || *byte == '\'' || *byte == '\\'))
            end += snprintf(end, LONGEST, "\\%03o", *byte);
        else if (*byte == '\'')
            end = stpcpy(end, "'\\''");
        else
            *end++ = (char)*byte;
    }
    *end = '\'';
    return quoted;
}

void show_argument(struct terminal *terminal, enum style style, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+=.,:/@%";
    char *printable = text_printable(word);
    char *quoted = quote(word, strcmp(printable, word) != 0);
    show(terminal, style, " %s", *word && !word[strspn(word, plain)] ? word : quoted);
    free(quoted);
    free(printable);
}
