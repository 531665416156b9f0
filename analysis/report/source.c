#include "analysis/report/source.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "analysis/base/text.h"

enum { LARGEST_FILE = 32 << 20, LONGEST_LINE = 160 };

/* Debug information can name anything, a pipe or a device included. */
static bool is_at_hand(const struct frame *frame)
{
    struct stat source;
    struct stat module;
    if (!frame->file || !frame->line || stat(frame->file, &source) != 0)
        return false;
    if (!S_ISREG(source.st_mode) || source.st_size == 0 || source.st_size > LARGEST_FILE)
        return false;
    return !frame->module || stat(frame->module, &module) != 0 ||
           source.st_mtime <= module.st_mtime;
}

static char *trimmed(char *line)
{
    size_t length = strlen(line);
    for (size_t i = 0; i < length; i++)
        if (isspace((unsigned char)line[i]))
            line[i] = ' ';
    while (length && line[length - 1] == ' ')
        line[--length] = '\0';
    line += strspn(line, " ");
    return text_format("%.*s%s", LONGEST_LINE, line, strlen(line) > LONGEST_LINE ? "..." : "");
}

char *source_line(const struct frame *frame)
{
    FILE *file = is_at_hand(frame) ? fopen(frame->file, "re") : NULL;
    if (!file)
        return NULL;
    char *line = NULL;
    size_t capacity = 0;
    unsigned lines_read = 0;
    while (lines_read < frame->line && getline(&line, &capacity, file) >= 0)
        lines_read++;
    char *text = line && lines_read == frame->line ? trimmed(line) : NULL;
    free(line);
    fclose(file);
    return text;
}
