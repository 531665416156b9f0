#include "analysis/commands/cli/help.h"

#include <stdio.h>
#include <string.h>

enum { HELP_COLUMN = 30, LINE_WIDTH = 80 };

/* Goes on from `column`, and starts further lines at `indent`. */
static void print_wrapped(const char *text, int column, int indent)
{
    while (*text) {
        int length = (int)strcspn(text, " ");
        if (column > indent && column + 1 + length > LINE_WIDTH)
            column = printf("\n%*s", indent, "") - 1;
        else if (column > indent)
            column += printf(" ");
        column += printf("%.*s", length, text);
        text += length + strspn(text + length, " ");
    }
    putchar('\n');
}

static void print_flag(const struct flag *flag)
{
    int column = flag->letter ? printf("  -%c, ", flag->letter) : printf("      ");
    column += printf("--%s", flag->name);
    if (flag->argument)
        column += printf(" %s", flag->argument);
    if (column + 2 > HELP_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", HELP_COLUMN - column, "");

    char choices[512] = "";
    char text[1024];
    if (flag->choice)
        flag_list_choices(flag, choices, sizeof choices);
    snprintf(text, sizeof text, "%s%s%s", flag->help, flag->choice ? "; " : "", choices);
    print_wrapped(text, HELP_COLUMN, HELP_COLUMN);
}

void help_print(const struct command *command, const struct flag_group *groups)
{
    printf("Usage: lockscope %s %s\n%s.\n", command->name, command->usage, command->summary);
    for (const struct flag_group *group = groups; group->flags; group++) {
        if (group->title)
            printf("\n%s:\n", group->title);
        for (const struct flag *flag = group->flags; flag->name; flag++)
            print_flag(flag);
    }
    print_flag(&(struct flag){.name = "help", .help = "show this help", .letter = 'h'});
    if (command->details) {
        putchar('\n');
        print_wrapped(command->details, 0, 0);
    }
}

static bool is_spelled(const struct flag *flag, const char *word)
{
    if (strncmp(word, "--", 2) == 0)
        return strcmp(word + 2, flag->name) == 0;
    return flag->letter && word[0] == '-' && word[1] == flag->letter && !word[2];
}

static void complete_argument(const struct flag *flag)
{
    if (!flag->choice)
        printf("<%s>\n", flag->argument);
    for (size_t i = 0; flag->choice && flag->choice(flag, i); i++)
        puts(flag->choice(flag, i));
}

void help_complete(const struct flag_group *groups, const char *previous)
{
    for (const struct flag_group *group = groups; group->flags; group++)
        for (const struct flag *flag = group->flags; flag->name; flag++)
            if (flag->argument && is_spelled(flag, previous)) {
                complete_argument(flag);
                return;
            }
    for (const struct flag_group *group = groups; group->flags; group++)
        for (const struct flag *flag = group->flags; flag->name; flag++)
            printf("--%s\n", flag->name);
    puts("--help");
}
