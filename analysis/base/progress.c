#include "analysis/base/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { QUIET_NS = 400000000, REDRAW_NS = 100000000 };

#define ERASE_LINE "\r\033[K"

static uint64_t next_draw_ns;
static bool shown;

uint64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static bool can_redraw(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void progress_clear(void)
{
    if (shown)
        (void)fputs(ERASE_LINE, stderr);
    shown = false;
}

void progress_show(const char *activity, size_t done, size_t total)
{
    uint64_t now = monotonic_ns();
    if (!next_draw_ns)
        next_draw_ns = now + QUIET_NS;
    if (done >= total) {
        progress_clear();
    } else if (now >= next_draw_ns) {
        next_draw_ns = now + REDRAW_NS;
        shown = can_redraw();
        if (shown)
            (void)fprintf(stderr, ERASE_LINE "lockscope: %s, %zu%%", activity, done * 100 / total);
    }
}
