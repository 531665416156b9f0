/* The report at the end of `lockscope run`, and the exit status. */
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/base/units.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/launch/look.h"
#include "analysis/commands/run/run.h"
#include "analysis/trace/pack.h"

/* A program that outlives a terminating signal by this long has not been ended by it. */
#define SHUTDOWN_NS (10 * SECOND_NS)

/* Whether something ended the program where it was, so that the last look still describes it. */
static bool was_cut_short(const struct session *session, enum run_ending ending)
{
    int signal_number = WIFSIGNALED(session->status) ? WTERMSIG(session->status) : 0;
    return ending != ENDED_BY_ITSELF || signal_is_request_to_end(signal_number) ||
           signal_number == SIGKILL || signal_number == SIGABRT || signal_number == SIGALRM ||
           (session->asked_to_end_ns && session->ended_ns < session->asked_to_end_ns + SHUTDOWN_NS);
}

/* A process leaves a trace as soon as it starts a thread or gives up privileges. */
static bool is_empty(const struct model *model)
{
    return !model->lock_count && !model->looked_at && !model->unexplained_ns && model->complete &&
           (model->state == PROCESS_EXITED ||
            (model->state == PROCESS_GONE && model->thread_count <= 1));
}

static void drop_empty_traces(struct recording *recording)
{
    size_t kept = 0;
    for (size_t i = 0; i < recording->count; i++) {
        struct model *model = recording->models[i];
        if (!model->untraced && is_empty(model)) {
            unlink(model->path);
            model_free(model);
        } else {
            model->number = kept;
            recording->models[kept++] = model;
        }
    }
    recording->count = kept;
}

/* Only a process that has run threads or waited on a futex gets a model without being looked at. */
static bool lacks_its_trace(const struct model *model)
{
    return model->untraced && (!model->looked_at || model->thread_count > 1);
}

/* Returns whether a process that may have used locks was not recorded. */
static bool warn_of_unrecorded(const struct session *session, struct recording *recording)
{
    const struct traces *traces = &session->traces;
    bool any = session->program.obstacle || traces->unrecorded_count;
    for (size_t i = 0; i < recording->count && !traces->removed; i++)
        if (lacks_its_trace(recording->models[i])) {
            model_warn(recording->models[i],
                       "this process was not recorded, only looked at from outside: it is static, "
                       "was started without LD_PRELOAD, or could not write a trace");
            any = true;
        }
    for (size_t i = 0; i < traces->count; i++)
        any |= traces->items[i].status.unrecorded_child;
    for (size_t i = 0; recording->count && i < traces->unrecorded_count; i++)
        model_warn(recording->models[0], LEFT_OUT "%s, so it was not recorded",
                   traces->unrecorded[i]);
    if (traces->removed && recording->count)
        model_warn(recording->models[0], LEFT_OUT "%s, removed while the program ran",
                   counted(traces->removed, "other trace").text);
    return any;
}

static void explain_no_trace(const struct session *session, bool unrecorded)
{
    const struct program *program = &session->program;
    const struct traces *traces = &session->traces;
    if (traces->removed)
        complain("nothing to report: the traces in %s were removed while the program ran; put "
                 "them elsewhere with -o DIR",
                 traces->directory);
    else if (program->obstacle || traces->unrecorded_count)
        complain("nothing was recorded, because %s",
                 program->obstacle ? program->obstacle : traces->unrecorded[0]);
    else if (!unrecorded)
        complain("nothing was recorded: %s used no pthread lock or other synchronization "
                 "primitive that lockscope can see (it cannot see those of Go and static "
                 "programs, or of children started without LD_PRELOAD)",
                 program->arguments[0]);
}

static bool write_report(const struct analysis *analysis, const struct run_settings *settings)
{
    const struct report_format *format = &report_formats[settings->format];
    if (settings->destination)
        return analysis_save(analysis, format, &settings->view, settings->destination);
    /* Whoever asked for a format expects a document even if nothing was recorded. */
    if (analysis->recording.count || settings->format != FORMAT_TEXT)
        analysis_write(analysis, format, &settings->view, stderr);
    return true;
}

static bool has_trace(const struct recording *recording)
{
    return recording->count && !recording->models[0]->untraced;
}

static bool read_run(struct recording *recording, struct session *session,
                     const struct run_settings *settings)
{
    const char **paths = traces_paths(&session->traces);
    char *error = NULL;
    bool read = recording_read_with_look(recording, paths, session->traces.count,
                                         &settings->analysis.read, session->inspector, &error);
    free(paths);
    if (!read)
        complain_and_free(error);
    return read;
}

/* The program has run, so a window that does not fit must not cost the report. */
static bool apply_window(struct recording *recording, struct window_request window)
{
    char *error = NULL;
    if (recording_apply_history(recording, window, &error))
        return true;
    complain("%s; reporting on the whole run", error);
    free(error);
    recording_apply_history(recording, (struct window_request){0}, &error);
    return false;
}

/* The status that the report alone would give. */
static int report(struct session *session, const struct run_settings *settings, bool cut_short)
{
    unsigned fail_on = settings->analysis.fail_on;
    struct analysis analysis = {0};
    if (!read_run(&analysis.recording, session, settings))
        return fail_on || settings->destination ? STATUS_ERROR : STATUS_OK;
    drop_empty_traces(&analysis.recording);
    bool unchecked = warn_of_unrecorded(session, &analysis.recording);
    if (!has_trace(&analysis.recording)) {
        explain_no_trace(session, unchecked || analysis.recording.count);
        unchecked |= session->traces.removed;
    }

    unchecked |= !apply_window(&analysis.recording, settings->analysis.window);
    struct detect_options options = settings->analysis.detect;
    options.watching = !cut_short;
    detect(&analysis.recording, &options, &analysis.findings);
    progress_clear();
    /* A check that could not be made must not pass. */
    int status =
        write_report(&analysis, settings) && !(fail_on && unchecked) ? STATUS_OK : STATUS_ERROR;
    if (analysis_has(&analysis, fail_on))
        status = STATUS_FOUND;
    char *error = NULL;
    if (has_trace(&analysis.recording) && !pack_keep_names(&analysis.recording, &error))
        complain_and_free(error);
    analysis_free(&analysis);
    return status;
}

int conclude_run(struct session *session, const struct run_settings *settings,
                 enum run_ending ending)
{
    int status = ending == ENDED_AT_TIMEOUT      ? STATUS_TIMED_OUT
                 : ending == ENDED_AS_DEADLOCKED ? STATUS_FOUND
                                                 : session_exit_status(session);
    if (!run_is_recording(settings) && ending == ENDED_BY_ITSELF)
        return status;
    bool cut_short = was_cut_short(session, ending);
    if (session->inspector && !cut_short)
        inspector_forget_look(session->inspector);
    traces_gather(&session->traces);

    /* A long analysis can be interrupted, but a closed stderr must not change the status. */
    signal(SIGPIPE, SIG_IGN);
    signals_release(&session->signals);
    int verdict = report(session, settings, cut_short);
    return verdict == STATUS_FOUND || status == STATUS_OK ? verdict : status;
}
