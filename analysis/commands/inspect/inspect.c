/* lockscope inspect: explains a process as it is now, or a core file. */
#include "analysis/inspect/inspect.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"
#include "analysis/symbols/names.h"

#define BETWEEN_LOOKS_NS UINT64_C(1000000000)
#define LEAST_BETWEEN_LOOKS_NS UINT64_C(100000000)
#define INSPECTING_SHARE 0.2

struct settings {
    const char *destination, *executable;
    uint64_t duration_ns;
    size_t format;
    struct analysis_settings analysis;
    struct view_settings view;
};

#define SETTING(field) offsetof(struct settings, field)
static const struct flag inspection_flags[] = {
    {"duration", "TIME", "also sample for this long, and report contention", flag_duration,
     .offset = SETTING(duration_ns)},
    {"exe", "FILE", "the program that dumped the core", flag_text, .offset = SETTING(executable)},
    {0},
};

static const struct flag output_flags[] = {
    {"output", "FILE", "write there instead of to stdout", flag_text, SETTING(destination),
     .letter = 'o'},
    {0},
};

static void pause_for(uint64_t ns)
{
    struct timespec rest = {(time_t)(ns / 1000000000), (long)(ns % 1000000000)};
    while (nanosleep(&rest, &rest) != 0 && errno == EINTR)
        continue;
}

static void sample_for(struct inspector *inspector, uint64_t duration_ns)
{
    enum { MS = 1000000 };
    uint64_t began_ns = monotonic_ns(), elapsed_ns = 0;
    for (;; elapsed_ns = monotonic_ns() - began_ns) {
        uint64_t pause_ns = inspector_sample(inspector, INSPECTING_SHARE);
        if (elapsed_ns >= duration_ns || !inspector_has_processes(inspector))
            break;
        progress_show("sampling", elapsed_ns / MS, duration_ns / MS + 1);
        pause_for(pause_ns < duration_ns - elapsed_ns ? pause_ns : duration_ns - elapsed_ns);
    }
    progress_clear();
}

/* Loading debug information takes longer than a look. What is loaded stays cached, so it is done in
 * the pause between the looks. */
static void load_names(const struct inspector *inspector)
{
    struct recording recording = {0};
    inspector_apply(inspector, &recording);
    for (size_t i = 0; i < recording.count; i++)
        for (size_t j = 0, count; j < recording.models[i]->stack_count; j++)
            stack_frames(&recording.models[i]->stacks[j], &count);
    recording_free(&recording);
}

/* The second look tells which threads have moved. The first remains if the process ends. */
static void look_twice(struct inspector *inspector, const struct settings *settings)
{
    uint64_t between_ns = settings->analysis.detect.stall_ns;
    if (!between_ns || between_ns > BETWEEN_LOOKS_NS)
        between_ns = BETWEEN_LOOKS_NS;
    if (between_ns < LEAST_BETWEEN_LOOKS_NS)
        between_ns = LEAST_BETWEEN_LOOKS_NS;
    inspector_poll(inspector, UINT64_MAX);
    uint64_t due_ns = monotonic_ns() + between_ns;
    inspector_look(inspector);
    if (settings->duration_ns)
        sample_for(inspector, settings->duration_ns);
    else
        load_names(inspector);
    uint64_t now_ns = monotonic_ns();
    if (now_ns < due_ns)
        pause_for(due_ns - now_ns);
    inspector_look(inspector);
}

static bool look_at_process(struct inspector *inspector, const char *number,
                            const struct settings *settings, char **error)
{
    unsigned long long pid = strtoull(number, NULL, 10);
    if (settings->executable)
        *error = text_format("--exe is for a core file; a live process names its own program");
    else if (pid > UINT32_MAX)
        *error = text_format("there is no process %s", number);
    else if (inspector_add_process(inspector, (uint32_t)pid, error))
        look_twice(inspector, settings);
    return !*error;
}

static bool look_at_core(struct inspector *inspector, const char *path,
                         const struct settings *settings, char **error)
{
    if (settings->duration_ns)
        *error = text_format("--duration needs a live process, and %s is no PID", path);
    else if (settings->executable && access(settings->executable, R_OK) != 0)
        *error = text_format("cannot read %s: %s", settings->executable, strerror(errno));
    else if (inspector_add_core(inspector, path, error))
        inspector_look(inspector);
    return !*error;
}

/* A trace only adds to the look, so one that cannot be read is passed over. */
static void read_traces(struct inspector *inspector, struct read_options options,
                        struct recording *recording)
{
    options.spare = inspector_spare(inspector);
    const char *path;
    for (size_t i = 0; (path = inspector_trace(inspector, i)); i++) {
        char *error = NULL;
        struct model *model = model_read(path, &options, &error);
        if (model) {
            model->number = recording->count;
            APPEND(recording->models, recording->count) = model;
        } else {
            complain("going on without the trace: %s", error);
            free(error);
        }
    }
    /* A thread that has moved since the look must not have its old wait joined to its new holds. */
    if (recording->count)
        inspector_poll(inspector, UINT64_MAX);
}

/* Complains when it fails, and there is then nothing to free. */
static bool inspect(struct analysis *analysis, const char *operand, const struct settings *settings)
{
    const struct read_options *reading = &settings->analysis.read;
    struct inspector *inspector = inspector_new(&(struct inspect_options){
        reading->sysroot, reading->source_dir, settings->executable, .descendants = true});
    bool is_pid = *operand && operand[strspn(operand, "0123456789")] == '\0';
    char *error = NULL;
    *analysis = (struct analysis){0};
    if ((is_pid ? look_at_process : look_at_core)(inspector, operand, settings, &error)) {
        read_traces(inspector, *reading, &analysis->recording);
        inspector_apply(inspector, &analysis->recording);
        if (!analysis->recording.count)
            error = text_format("process %s ended before it could be read", operand);
    }
    inspector_free(inspector);
    if (error) {
        complain_and_free(error);
        return false;
    }
    return analysis_detect(analysis, &settings->analysis);
}

static int inspect_main(const struct command *command, int argc, char **argv)
{
    struct settings settings = {.analysis = analysis_defaults()};
    const struct flag_group groups[] = {
        {"Inspection", inspection_flags, &settings},
        {"Analysis", analysis_flags, &settings.analysis},
        {NULL, window_flags, &settings.analysis.window},
        {"Output", report_format_flags, &settings.format},
        {NULL, output_flags, &settings},
        {NULL, view_flags, &settings.view},
        {0},
    };
    struct operands operands = flags_parse(command, groups, argc, argv);

    int status = STATUS_ERROR;
    struct analysis analysis;
    if (output_check(settings.destination) && inspect(&analysis, operands.words[0], &settings))
        status = analysis_conclude(&analysis, &report_formats[settings.format], &settings.view,
                                   settings.destination, settings.analysis.fail_on);
    analysis_settings_free(&settings.analysis);
    return status;
}

const struct command inspect_command = {
    .name = "inspect",
    .usage = "[options] PID|CORE",
    .summary = "Explain why a process hangs, with no preloading; also from a core",
    .details = "It looks at the process, its descendants and the processes that they wait for, "
               "twice and a second apart, without disturbing them. The exit status is 0, 66 for a "
               "finding named by --fail-on, or 2 for an error.",
    .least_operands = 1,
    .most_operands = 1,
    .main = inspect_main,
};
