#include "analysis/commands/cli/console.h"

#include <stdio.h>
#include <stdlib.h>

#include "analysis/base/progress.h"

void complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    complain_and_free(text_vformat(format, arguments));
    va_end(arguments);
}

void complain_and_free(char *message)
{
    char *printable = text_printable(message);
    progress_clear();
    fprintf(stderr, "lockscope: %s\n", printable);
    free(printable);
    free(message);
}
