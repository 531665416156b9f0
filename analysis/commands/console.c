#include "analysis/commands/console.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "analysis/commands/clock.h"

#define PROGRESS_DELAY_NS (500 * MILLISECOND_NS)
#define PROGRESS_PERIOD_NS (100 * MILLISECOND_NS)
#define ERASE_LINE "\r\033[K"

static uint64_t progress_due_ns; /* 0 while no work is under way */
static bool progress_visible;

void complain(const char *format, ...)
{
    char message[8192];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    for (char *c = message; *c; c++)
        if ((unsigned char)*c < ' ' || *c == '\x7f')
            *c = '?';
    progress_clear();
    fprintf(stderr, "lockscope: %s\n", message);
}

void complain_and_free(char *message)
{
    complain("%s", message);
    free(message);
}

bool is_capable_terminal(FILE *stream)
{
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void progress_show(const char *activity, size_t done, size_t total)
{
    uint64_t now = clock_now_ns();
    if (!progress_due_ns)
        progress_due_ns = now + PROGRESS_DELAY_NS;
    if (now < progress_due_ns)
        return;
    progress_due_ns = now + PROGRESS_PERIOD_NS;
    if (!is_capable_terminal(stderr))
        return;
    if (total)
        fprintf(stderr, ERASE_LINE "%s: %zu%%", activity, done * 100 / total);
    else
        fprintf(stderr, ERASE_LINE "%s: %zu", activity, done);
    progress_visible = true;
}

void progress_clear(void)
{
    if (progress_visible)
        fputs(ERASE_LINE, stderr);
    progress_visible = false;
    progress_due_ns = 0;
}
