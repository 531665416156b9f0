/* lockscope algorithms: lists what can replace each primitive. */
#include <string.h>

#include "analysis/commands/cli/flags.h"
#include "analysis/report/json/writer.h"
#include "common/options.h"

struct algorithm {
    const char *primitive, *name, *design, *promise;
};

static const struct algorithm algorithms[] = {
    {"mutex", "native", "glibc's own (the default)", "none on order"},
    {"rwlock", "native", "glibc's own (the default)", "readers favored, unless set otherwise"},
    {"sem", "native", "glibc's own (the default)", "none on order"},
    {"barrier", "native", "glibc's own (the default)", "nobody leaves a round early"},
#define ALGORITHM(primitive, symbol, name, design, promise) {#primitive, name, design, promise},
#include "common/algorithms.def"
#undef ALGORITHM
};

enum { ALGORITHM_COUNT = sizeof algorithms / sizeof *algorithms };

static bool replaces(const struct algorithm *algorithm, enum option_id primitive)
{
    return strcmp(algorithm->primitive, option_table[primitive].flag) == 0;
}

static void print_text(void)
{
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++) {
        printf("%s--%s, %s\n", id ? "\n" : "", option_table[id].flag, option_table[id].variable);
        for (const struct algorithm *row = algorithms; row < algorithms + ALGORITHM_COUNT; row++)
            if (replaces(row, id))
                printf("  %-20s %s [%s]\n", row->name, row->design, row->promise);
    }
}

static void print_json(void)
{
    struct json_writer json = {.out = stdout};
    emit_object(&json, NULL);
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++) {
        emit_array(&json, option_table[id].flag);
        for (const struct algorithm *row = algorithms; row < algorithms + ALGORITHM_COUNT; row++) {
            if (!replaces(row, id))
                continue;
            emit_object(&json, NULL);
            emit_string(&json, "name", row->name);
            emit_string(&json, "design", row->design);
            emit_string(&json, "promise", row->promise);
            emit_object_end(&json);
        }
        emit_array_end(&json);
    }
    emit_object_end(&json);
}

static int algorithms_main(const struct command *command, int argc, char **argv)
{
    size_t format = FORMAT_TEXT;
    const struct flag_group groups[] = {{"Options", text_or_json_flags, &format}, {0}};
    flags_parse(command, groups, argc, argv);
    if (format == FORMAT_JSON)
        print_json();
    else
        print_text();
    return STATUS_OK;
}

const struct command algorithms_command = {
    .name = "algorithms",
    .usage = "[--format json]",
    .summary = "List every algorithm with its guarantees",
    .main = algorithms_main,
};
