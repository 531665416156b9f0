#include "shim/platform/message.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "shim/platform/next_definition.h"
#include "shim/platform/syscall.h"

static struct stat first_stderr;

void message_start(void)
{
    SYSCALL(SYS_fstat, STDERR_FILENO, &first_stderr);
}

static bool stderr_is_unchanged(void)
{
    struct stat now = {0};
    return SYSCALL(SYS_fstat, STDERR_FILENO, &now) == 0 && now.st_dev == first_stderr.st_dev &&
           now.st_ino == first_stderr.st_ino;
}

static uint64_t signal_bit(int number)
{
    return UINT64_C(1) << (number - 1);
}

/* A closed pipe raises SIGPIPE, and a file at RLIMIT_FSIZE raises SIGXFSZ: take ours back. */
static void write_quietly(const char *text, size_t length)
{
    uint64_t blocked = signal_bit(SIGPIPE) | signal_bit(SIGXFSZ) | signal_bit(SIGTTOU);
    uint64_t before = 0;
    SYSCALL(SYS_rt_sigprocmask, SIG_BLOCK, &blocked, &before, sizeof blocked);
    long result = SYSCALL(SYS_write, STDERR_FILENO, text, length);
    if (result == -EPIPE || result == -EFBIG) {
        uint64_t raised = signal_bit(result == -EPIPE ? SIGPIPE : SIGXFSZ);
        struct timespec at_once = {0};
        SYSCALL(SYS_rt_sigtimedwait, &raised, NULL, &at_once, sizeof raised);
    }
    SYSCALL(SYS_rt_sigprocmask, SIG_SETMASK, &before, NULL, sizeof before);
}

void message(const char *first, ...)
{
    char line[640] = "lockscope: ";
    va_list pieces;
    va_start(pieces, first);
    for (const char *piece = first; piece; piece = va_arg(pieces, const char *))
        text_append(line, sizeof line, piece);
    va_end(pieces);

    size_t length = strlen(line);
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)line[i] < ' ' || line[i] == '\x7f')
            line[i] = '?';
    line[length++] = '\n';
    if (stderr_is_unchanged())
        write_quietly(line, length);
}

/* Before glibc 2.32 there is a table instead.
 */
const char *error_text(int error)
{
    const char *(*describe)(int) = (const char *(*)(int))glibc_own_function("strerrordesc_np");
    const char *const *texts = glibc_own_function("sys_errlist");
    const int *count = glibc_own_function("sys_nerr");
    const char *text = NULL;
    if (describe)
        text = describe(error);
    else if (texts && count && error >= 0 && error < *count)
        text = texts[error];
    return text ? text : "Unknown error";
}

void text_append(char *buffer, size_t size, const char *text)
{
    strncat(buffer, text, size - 1 - strlen(buffer));
}

void text_append_number(char *buffer, size_t size, uint64_t number)
{
    char digits[21] = {0};
    char *first = &digits[sizeof digits - 1];
    do
        *--first = (char)('0' + number % 10);
    while (number /= 10);
    text_append(buffer, size, first);
}
