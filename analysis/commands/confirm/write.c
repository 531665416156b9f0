/* The result of `confirm`, for people and for scripts. docs/confirm.md describes the fields. */
#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/commands/confirm/confirm.h"
#include "analysis/report/json/json.h"
#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"

enum { THREADS_SHOWN = 8, STACK_INDENT = 6 };

static const struct {
    const char *name, *phrase;
} endings[] = {
    [ENDING_CONFIRMED] = {"deadlock", "deadlocked"},
    [ENDING_FINISHED] = {"finished", "ran to its end"},
    [ENDING_OTHER_DEADLOCK] = {"other-deadlock", "deadlocked in another way"},
    [ENDING_TIMED_OUT] = {"timeout", "was stopped at the time limit"},
    [ENDING_INTERRUPTED] = {"interrupted", "was interrupted"},
};

static const char *const progress_names[] = {
    [PLAN_NOWHERE] = "nothing",
    [PLAN_ASKED_FOR_HOLD] = "first-lock",
    [PLAN_IN_PLACE] = "second-lock",
};

static const char *why_not_tried(const struct confirmation *confirmation,
                                 const struct target *target)
{
    if (!target->plan)
        return target->prediction->step_count > PLAN_MOST_PARTICIPANTS
                   ? "the cycle has too many threads to steer"
                   : "no thread of the cycle can be steered";
    if (confirmation->kept_directory)
        return "--keep stops at the first deadlock";
    return confirmation->interruption ? "interrupted" : "the time was up";
}

static uint32_t most_in_place(const struct plan *plan)
{
    return plan->most_in_place < plan->participant_count ? plan->most_in_place
                                                         : plan->participant_count;
}

static bool is_listed(const struct target *target)
{
    return target->chosen || target->confirmed_by;
}

/* 0 unless the target's hang is in the process that was left hanging. */
static uint32_t kept_pid(const struct confirmation *confirmation, const struct target *target)
{
    if (!confirmation->kept_directory || !target->hang ||
        target->evidence != confirmation->evidence)
        return 0;
    return pid_here(target->hang->model);
}

/* ---- Text ---- */

static const char *progress_phrase(const struct plan_participant *participant)
{
    static const char *const with_hold[] = {
        [PLAN_NOWHERE] = "never came to its first lock",
        [PLAN_ASKED_FOR_HOLD] = "came to its first lock, but never went on to ask for the second",
        [PLAN_IN_PLACE] =
            "was delayed in place, holding its first lock and about to ask for the second",
    };
    bool in_place = participant->progress == PLAN_IN_PLACE;
    if (participant->point == PLAN_BEFORE_FORK)
        return in_place ? "was delayed in place, about to fork" : "never came to a fork";
    if (participant->point != PLAN_BEFORE_WANT)
        return in_place ? "was delayed in place, holding its lock" : "never took its lock";
    if (participant->has_hold)
        return with_hold[participant->progress];
    if (participant->goes_first)
        return in_place ? "was delayed in place, about to ask to write"
                        : "never came to ask to write";
    return in_place ? "was delayed in place, about to ask for its lock" : "never came to its lock";
}

static void print_progress(struct terminal *terminal, const struct finding *prediction,
                           const struct plan_participant *participant)
{
    const struct step *step = &prediction->steps[participant->step];
    char *thread = thread_label(step_process(prediction, step), step->thread);
    begin_line(terminal, 2);
    show(terminal, STRONG, "%s", thread);
    hang_at(terminal, 4);
    say(terminal, PLAIN, " %s", progress_phrase(participant));
    if (participant->has_hold &&
        (participant->progress == PLAN_NOWHERE || participant->point != PLAN_BEFORE_WANT))
        print_stack(terminal, STACK_INDENT, step->holds.stack, step->wants.stack, false);
    else
        print_stack(terminal, STACK_INDENT, step->wants.stack, step->holds.stack, false);
    free(thread);
}

static void print_endings(struct terminal *terminal, const struct target *target)
{
    size_t counts[COUNT_OF(endings)] = {0};
    int failure = 0;
    for (size_t i = 0; i < target->attempt_count; i++) {
        counts[target->attempts[i].ending]++;
        failure = target->attempts[i].exit_status ? target->attempts[i].exit_status : failure;
    }
    const char *joint = " The program";
    for (size_t ending = 0; ending < COUNT_OF(endings); ending++) {
        if (!counts[ending])
            continue;
        say(terminal, PLAIN, "%s %s in %s", joint, endings[ending].phrase,
            counted(counts[ending], "run").text);
        if (ending == ENDING_FINISHED && failure)
            say(terminal, DOUBTFUL, " (failing with status %d)", failure);
        joint = ", and";
    }
    say(terminal, PLAIN, ".");
}

static void print_failure(struct terminal *terminal, const struct target *target, bool verbose)
{
    const struct plan *plan = target->plan;
    size_t shown = shown_of(plan->participant_count, THREADS_SHOWN, verbose);
    for (size_t i = 0; i < shown; i++)
        print_progress(terminal, target->prediction, &plan->participants[i]);
    print_omitted(terminal, 2, plan->participant_count - shown, "more thread");
    begin_line(terminal, 2);
    say(terminal, PLAIN, "At most %u of the %u were in place at once.", most_in_place(target->plan),
        target->plan->participant_count);
    print_endings(terminal, target);
    begin_line(terminal, 2);
    say(terminal, FAINT,
        "This does not rule it out: a flag may keep the threads apart, or it may take other input "
        "or more --attempts.");
}

static void print_status(struct terminal *terminal, const struct confirmation *confirmation,
                         const struct target *target)
{
    bool is_note = target->prediction->kind != FINDING_POTENTIAL_DEADLOCK;
    begin_line(terminal, 0);
    show(terminal, PLAIN, "%s %s: ", is_note ? "Note" : "Potential deadlock",
         target->prediction->id);
    if (target->confirmed_by == target)
        show(terminal, BAD, "confirmed in attempt %zu", target->attempt_count);
    else if (target->confirmed_by)
        show(terminal, BAD, "confirmed while steering into %s",
             target->confirmed_by->prediction->id);
    else if (target->attempt_count)
        show(terminal, DOUBTFUL, "not reproduced in %s",
             counted(target->attempt_count, "attempt").text);
    else
        show(terminal, DOUBTFUL, "not tried (%s)", why_not_tried(confirmation, target));
}

/* A hang that confirms another target is shown with that one. */
static bool shows_hang(const struct confirmation *confirmation, const struct target *target)
{
    for (size_t i = 0; !target->confirmed_by && i < confirmation->count; i++)
        if (confirmation->targets[i].confirmed_by && confirmation->targets[i].hang == target->hang)
            return false;
    return target->hang != NULL;
}

static void print_sent_signals(struct terminal *terminal, const struct plan *plan)
{
    for (size_t i = 0; i < plan->participant_count; i++) {
        const struct plan_participant *participant = &plan->participants[i];
        if (!participant->signal)
            continue;
        begin_line(terminal, 2);
        say(terminal, PLAIN,
            "Steering included sending signal %u (%s) to the thread while it held its lock.",
            participant->signal, strsignal((int)participant->signal));
    }
}

static void print_target(struct terminal *terminal, const struct confirmation *confirmation,
                         const struct target *target, bool verbose)
{
    print_status(terminal, confirmation, target);
    begin_line(terminal, 2);
    say(terminal, PLAIN, "%s", target->prediction->summary);
    if (!target->confirmed_by && target->attempt_count)
        print_failure(terminal, target, verbose);
    if (target->hang)
        print_sent_signals(terminal, (target->confirmed_by ? target->confirmed_by : target)->plan);
    if (shows_hang(confirmation, target)) {
        blank_line(terminal);
        print_finding(terminal, target->hang, verbose);
        uint32_t pid = kept_pid(confirmation, target);
        if (pid) {
            blank_line(terminal);
            say(terminal, PLAIN, "Process %u is left hanging; look at it with: gdb -p %u", pid,
                pid);
            begin_line(terminal, 0);
            say(terminal, PLAIN, "Its trace and its output are in %s",
                confirmation->kept_directory);
        }
    }
    end_line(terminal);
}

void confirmation_write_text(const struct confirmation *confirmation,
                             const struct view_settings *view, FILE *out)
{
    struct terminal terminal = terminal_for(out, view_has_colour(view, out));
    if (confirmation->count == 0) {
        say(&terminal, PLAIN,
            "There is nothing to confirm: the recording has no potential deadlock.");
        end_line(&terminal);
    }
    for (size_t i = 0, listed = 0; i < confirmation->count; i++) {
        if (!is_listed(&confirmation->targets[i]))
            continue;
        if (listed++ > 0)
            blank_line(&terminal);
        print_target(&terminal, confirmation, &confirmation->targets[i], view->verbose);
    }
    print_warnings(&terminal, confirmation->recording);
    end_line(&terminal);
}

/* ---- JSON ---- */

static void emit_attempts(struct json_writer *json, const struct target *target)
{
    emit_number(json, "attempts", target->attempt_count);
    emit_array(json, "runs");
    for (size_t i = 0; i < target->attempt_count; i++) {
        const struct attempt *attempt = &target->attempts[i];
        emit_object(json, NULL);
        emit_string(json, "outcome", endings[attempt->ending].name);
        if (attempt->ending == ENDING_FINISHED)
            emit_number(json, "exit_status", (uint64_t)attempt->exit_status);
        else
            emit_null(json, "exit_status");
        emit_object_end(json);
    }
    emit_array_end(json);
}

static void emit_progress(struct json_writer *json, const struct target *target)
{
    const struct plan *plan = target->plan;
    emit_number(json, "most_in_place", plan ? most_in_place(plan) : 0);
    emit_array(json, "threads");
    for (size_t i = 0; plan && i < plan->participant_count; i++) {
        emit_object(json, NULL);
        emit_number(json, "thread", plan->participants[i].thread);
        emit_number_or_null(json, "signal", plan->participants[i].signal);
        emit_string(
            json, "reached",
            progress_names[target->confirmed_by ? PLAN_IN_PLACE : plan->participants[i].progress]);
        emit_object_end(json);
    }
    emit_array_end(json);
}

static void emit_target(struct json_writer *json, const struct confirmation *confirmation,
                        const struct target *target)
{
    const char *failure = target->attempt_count ? "not-reproduced" : "not-tried";
    emit_object(json, NULL);
    emit_string(json, "id", target->prediction->id);
    emit_string(json, "status", target->confirmed_by ? "confirmed" : failure);
    emit_string(
        json, "reason",
        target->attempt_count || target->confirmed_by ? NULL : why_not_tried(confirmation, target));
    emit_string(json, "confirmed_by",
                target->confirmed_by ? target->confirmed_by->prediction->id : NULL);
    emit_attempts(json, target);
    emit_progress(json, target);
    emit_finding(json, "prediction", confirmation->recording, target->prediction);
    if (target->hang)
        emit_finding(json, "deadlock", &target->evidence->analysis.recording, target->hang);
    else
        emit_null(json, "deadlock");
    emit_number_or_null(json, "kept_pid", kept_pid(confirmation, target));
    emit_object_end(json);
}

void confirmation_write_json(const struct confirmation *confirmation, FILE *out)
{
    struct json_writer json = {.out = out};
    emit_object(&json, NULL);
    emit_number(&json, "schema", JSON_SCHEMA);
    emit_array(&json, "results");
    for (size_t i = 0; i < confirmation->count; i++)
        if (is_listed(&confirmation->targets[i]))
            emit_target(&json, confirmation, &confirmation->targets[i]);
    emit_array_end(&json);
    emit_string(&json, "kept_directory", confirmation->kept_directory);
    emit_warnings(&json, confirmation->recording);
    emit_object_end(&json);
}
