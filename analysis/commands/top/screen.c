/* The live view in curses. It is written as coloured text, like any report, and then drawn. */
#include <curses.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/progress.h"
#include "analysis/commands/top/top.h"

enum { LINES_AROUND_TABLE = 6, ESCAPE_DELAY_MS = 50, LONGEST_POLL_MS = 60000 };

static SCREEN *screen;
static attr_t attributes[STYLES] = {
    [STRONG] = A_BOLD,   [FAINT] = A_DIM, [GOOD] = A_BOLD,
    [DOUBTFUL] = A_BOLD, [BAD] = A_BOLD,  [ALARM] = A_BOLD | A_REVERSE};

static void add_colours(void)
{
    static const short colours[STYLES] = {[NAME] = COLOR_CYAN,
                                          [GOOD] = COLOR_GREEN,
                                          [DOUBTFUL] = COLOR_YELLOW,
                                          [BAD] = COLOR_RED,
                                          [ALARM] = COLOR_RED};
    if (!has_colors() || start_color() == ERR || use_default_colors() == ERR)
        return;
    for (enum style style = 0; style < STYLES; style++)
        if (colours[style] && init_pair((short)style, colours[style], -1) == OK)
            attributes[style] |= COLOR_PAIR(style);
}

bool screen_open(bool colour)
{
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return false;
    setlocale(LC_CTYPE, "");
    screen = newterm(NULL, stdout, stdin);
    if (screen && !tigetstr("cup"))
        screen_close();
    if (!screen)
        return false;
    cbreak();
    noecho();
    nodelay(stdscr, true);
    keypad(stdscr, true);
    set_escdelay(ESCAPE_DELAY_MS);
    curs_set(0);
    if (colour)
        add_colours();
    return true;
}

void screen_close(void)
{
    endwin();
    delscreen(screen);
    screen = NULL;
}

/* What runs past the right edge lands in the lines below, which are cleared before their turn. */
static void draw_text(const char *text)
{
    for (int line = 0; line < LINES; line++) {
        move(line, 0);
        clrtobot();
        while (*text && *text != '\n') {
            enum style style = PLAIN;
            size_t length = read_style(text, &style);
            if (length) {
                attrset(attributes[style]);
            } else {
                length = 1 + strcspn(text + 1, "\033\n");
                addnstr(text, (int)length);
            }
            text += length;
        }
        text += *text == '\n';
    }
}

void screen_draw(struct view *view, const struct sample *sample, const char *footer)
{
    view->rows = (size_t)MAX((LINES - LINES_AROUND_TABLE) / 2, 1);
    view->details = view->rows;
    struct memory_stream text;
    struct terminal terminal = {memory_stream_open(&text), .colour = true, .wraps = true,
                                .width = (size_t)MAX(COLS - 1, 1)};
    print_view(&terminal, view, sample);
    memory_stream_close(&text);
    draw_text(text.bytes);
    free(text.bytes);

    attrset(A_NORMAL);
    move(LINES - 1, 0);
    clrtoeol();
    addnstr(footer, COLS);
    mvchgat(LINES - 1, 0, -1, A_REVERSE, 0, NULL);
    refresh();
}

static enum press meaning_of(int key)
{
    switch (key) {
    case 'q':
    case 'Q':
        return PRESSED_QUIT;
    case KEY_UP:
    case 'k':
        return PRESSED_PREVIOUS_LOCK;
    case KEY_DOWN:
    case 'j':
        return PRESSED_NEXT_LOCK;
    case 's':
        return PRESSED_SORT;
    case 'd':
        return PRESSED_HANGS;
    default:
        return PRESSED_REDRAW; /* a resize among them */
    }
}

enum press screen_wait(uint64_t deadline_ns)
{
    for (uint64_t now; (now = monotonic_ns()) < deadline_ns;) {
        int key = getch();
        if (key != ERR)
            return meaning_of(key);
        struct pollfd input = {STDIN_FILENO, POLLIN, 0};
        poll(&input, 1, (int)MIN((deadline_ns - now) / 1000000 + 1, LONGEST_POLL_MS));
        if (input.revents & (POLLHUP | POLLERR | POLLNVAL))
            return PRESSED_QUIT;
    }
    return PRESSED_NONE;
}
