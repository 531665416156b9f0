/* lockscope pack: puts traces and their names into one file. */
#include "analysis/trace/pack.h"

#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"

static const struct flag flags[] = {
    {"output", "FILE", "the pack to write", flag_text, 0, .letter = 'o'},
    {0},
};

static const struct flag symbol_flags[] = {
    {"sysroot", "DIR", "where the recorded binaries are: a root, or a flat directory",
     flag_directory, .offset = offsetof(struct read_options, sysroot)},
    {"source-dir", "DIR", "where to look for source files", flag_directory,
     .offset = offsetof(struct read_options, source_dir)},
    {0},
};

static bool write_pack(const char *destination, const struct recording *recording,
                       const struct read_options *options)
{
    struct output output;
    char *error = NULL;
    if (!output_open_for_pack(&output, destination))
        return false;
    if (isatty(fileno(output.stream)))
        error = text_format("a pack is binary; write it to a file, not to a terminal");
    else if (pack_write(output.stream, recording, options, &error))
        return output_commit(&output);
    output_discard(&output);
    complain_and_free(error);
    return false;
}

static int pack_main(const struct command *command, int argc, char **argv)
{
    const char *destination = NULL;
    struct read_options options = {.progress = progress_show};
    const struct flag_group groups[] = {
        {"Options", flags, &destination},
        {NULL, symbol_flags, &options},
        {0},
    };
    struct operands paths = flags_parse(command, groups, argc, argv);
    struct recording recording;
    char *error = NULL;
    if (!destination) {
        complain("pack needs -o FILE");
        return STATUS_ERROR;
    }
    if (!is_pack(destination) && !output_check(destination))
        return STATUS_ERROR;
    if (!recording_read(&recording, paths.words, paths.count, &options, &error)) {
        complain_and_free(error);
        return STATUS_ERROR;
    }
    bool written = write_pack(destination, &recording, &options);
    progress_clear();

    /* Now is the last chance to find a missing binary. */
    for (size_t m = 0; written && m < recording.count; m++) {
        const struct model *model = recording.models[m];
        for (size_t i = 0; i < model->warning_count; i++)
            complain("warning: %s (pid %u): %s", model->program, model->pid, model->warnings[i]);
    }
    recording_free(&recording);
    return written ? STATUS_OK : STATUS_ERROR;
}

const struct command pack_command = {
    .name = "pack",
    .usage = "[options] -o FILE PATH...",
    .summary = "Put traces, with their names and source lines, into one file",
    .details =
        "Each PATH is a trace, a directory of traces or a pack. Every command that takes a PATH "
        "reads the pack, on any machine and without the binaries.",
    .least_operands = 1,
    .most_operands = OPERANDS_UNLIMITED,
    .main = pack_main,
};
