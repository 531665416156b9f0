#include "analysis/commands/cli/flags.h"

#include <assert.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/help.h"
#include "analysis/commands/cli/output.h"

enum { MOST_FLAGS = 64 };

/* What getopt_long() returns. A flag's code is its letter, or CODE_FIRST_FLAG plus its index. */
enum { CODE_END = -1, CODE_OPERAND = 1, CODE_HELP = 'h', CODE_COMPLETE = 256, CODE_FIRST_FLAG };

/* The tables in getopt's form. The first `count` options have a flag and a field. */
struct parser {
    const struct command *command;
    const struct flag_group *groups;
    struct option options[MOST_FLAGS + 3];
    const struct flag *flags[MOST_FLAGS];
    void *fields[MOST_FLAGS];
    char letters[2 * MOST_FLAGS + 4];
    int count;
};

static void add_flag(struct parser *parser, const struct flag *flag, void *settings)
{
    assert(parser->count < MOST_FLAGS);
    int index = parser->count++;
    parser->flags[index] = flag;
    parser->fields[index] = (char *)settings + flag->offset;
    parser->options[index] = (struct option){
        .name = flag->name,
        .has_arg = flag->argument ? required_argument : no_argument,
        .val = flag->letter ? flag->letter : CODE_FIRST_FLAG + index,
    };
    if (flag->letter) {
        char *end = strchr(parser->letters, '\0');
        end[0] = flag->letter;
        end[1] = flag->argument ? ':' : '\0';
    }
}

static void add_flags(struct parser *parser)
{
    for (const struct flag_group *group = parser->groups; group->flags; group++)
        for (const struct flag *flag = group->flags; flag->name; flag++)
            add_flag(parser, flag, group->settings);
    struct option *end = &parser->options[parser->count];
    end[0] = (struct option){"help", no_argument, NULL, CODE_HELP};
    end[1] = (struct option){"words-after", required_argument, NULL, CODE_COMPLETE};
}

static _Noreturn void exit_with_usage(const struct command *command)
{
    fprintf(stderr, "Usage: lockscope %s %s\nTry 'lockscope %s --help'.\n", command->name,
            command->usage, command->name);
    exit(STATUS_ERROR);
}

static void take_flag(const struct parser *parser, int code, const char *word)
{
    if (code == CODE_HELP || code == CODE_COMPLETE) {
        if (code == CODE_HELP)
            help_print(parser->command, parser->groups);
        else
            help_complete(parser->groups, optarg);
        exit(output_flush_stdout() ? STATUS_OK : STATUS_ERROR);
    }
    for (int i = 0; i < parser->count; i++)
        if (parser->options[i].val == code) {
            if (!parser->flags[i]->parse(parser->flags[i], optarg, parser->fields[i]))
                exit(STATUS_ERROR);
            return;
        }
    if (code == ':')
        complain("%s needs a value", word);
    else if (optopt && strncmp(word, "--", 2) == 0)
        complain("%.*s takes no value", (int)strcspn(word, "="), word);
    else
        complain("unknown or ambiguous option '%s'", word);
    exit_with_usage(parser->command);
}

static void check_operands(const struct command *command, const struct operands *operands)
{
    if (operands->count > command->most_operands)
        complain("unexpected argument '%s'", operands->words[command->most_operands]);
    else if (operands->count < command->least_operands)
        complain("too few arguments");
    else if (operands->program && !operands->program[0])
        complain("no program to run");
    else
        return;
    exit_with_usage(command);
}

struct operands flags_parse(const struct command *command, const struct flag_group *groups,
                            int argc, char **argv)
{
    /* '-' returns operands in their place; ':' leaves the messages to us. */
    struct parser parser = {.command = command, .groups = groups, .letters = "-:h"};
    add_flags(&parser);

    /* Operands are gathered at the front of argv, which getopt has passed by then. */
    struct operands operands = {.words = (const char *const *)argv};
    bool has_program = command->program == PROGRAM_REQUIRED;
    for (;;) {
        const char *word = argv[optind];
        int code = getopt_long(argc, argv, parser.letters, parser.options, NULL);
        if (code == CODE_END)
            break;
        if (code != CODE_OPERAND) {
            take_flag(&parser, code, word);
        } else if (has_program && operands.count == command->most_operands) {
            optind--; /* the program, without a "--" before it */
            break;
        } else {
            argv[operands.count++] = optarg;
        }
    }
    if (has_program)
        operands.program = argv + optind;
    else
        while (optind < argc)
            argv[operands.count++] = argv[optind++];
    check_operands(command, &operands);
    return operands;
}
