/* The lockscope command: picks a subcommand and runs it. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "analysis/commands/cli/command.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"

/* In the order of --help. Each NAME is defined as NAME_command in NAME.c. */
/* clang-format off */
#define COMMANDS(COMMAND) \
    COMMAND(inspect) \
    COMMAND(run) \
    COMMAND(report) \
    COMMAND(pack) \
    COMMAND(top) \
    COMMAND(compare) \
    COMMAND(diff) \
    COMMAND(confirm) \
    COMMAND(algorithms)
/* clang-format on */

#define DECLARE(name) extern const struct command name##_command;
#define LIST(name) &name##_command,
COMMANDS(DECLARE)
static const struct command *const commands[] = {COMMANDS(LIST) NULL};

static void print_help(FILE *stream)
{
    fputs("Usage: lockscope COMMAND [options]\n"
          "Explain hangs, and find deadlocks and lock contention in an unmodified program.\n\n"
          "Commands:\n",
          stream);
    for (const struct command *const *command = commands; *command; command++)
        fprintf(stream, "  %-12s%s\n", (*command)->name, (*command)->summary);
    fputs("\nStart with:   lockscope run -- PROGRAM ARGS\n"
          "Hung already: lockscope inspect PID\n"
          "Learn more:   lockscope COMMAND --help, lockscope --version, man lockscope\n",
          stream);
}

static int enter_command(int argc, char **argv)
{
    for (const struct command *const *command = commands; *command; command++)
        if (strcmp(argv[0], (*command)->name) == 0)
            return (*command)->main(*command, argc, argv);
    complain("unknown %s '%s'; try 'lockscope --help'", argv[0][0] == '-' ? "option" : "command",
             argv[0]);
    return STATUS_ERROR;
}

static bool is_either(const char *word, const char *one, const char *other)
{
    return strcmp(word, one) == 0 || strcmp(word, other) == 0;
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return STATUS_ERROR;
    }
    if (strcmp(argv[1], "help") == 0 && argc > 2)
        return enter_command(2, (char *[]){argv[2], (char[]){"--help"}, NULL});
    if (is_either(argv[1], "--help", "-h") || strcmp(argv[1], "help") == 0)
        print_help(stdout);
    else if (is_either(argv[1], "--version", "-V"))
        puts(PACKAGE_STRING);
    else
        return enter_command(argc - 1, argv + 1);
    return STATUS_OK;
}

/* Keeps our files off a closed 0, 1 or 2. Writing there still fails, and a program that we start
 * still finds it closed. */
static void reserve_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", O_RDONLY | O_CLOEXEC);
}

int main(int argc, char **argv)
{
    reserve_standard_descriptors();
    int status = dispatch(argc, argv);
    return output_flush_stdout() ? status : STATUS_ERROR;
}
