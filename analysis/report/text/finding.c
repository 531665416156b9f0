#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/detect/nickname.h"
#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

enum { STEPS_SHOWN = 8, MOVES_SHOWN = 12, STACK_INDENT = 6 };

static void print_kind(struct terminal *terminal, enum finding_kind kind)
{
    char *title = kind_title(kind);
    show(terminal, kind_style(kind), "%s", title);
    free(title);
}

static void print_heading(struct terminal *terminal, const struct finding *finding)
{
    print_kind(terminal, finding->kind);
    show(terminal, FAINT, "  %s, pid %u, id %s", finding->model->program, finding->model->pid,
         finding->id);
    if (finding->count > 1)
        show(terminal, FAINT, ", %s", counted(finding->count, "case").text);
    begin_line(terminal, 2);
    say(terminal, STRONG, "%s", finding->summary);
    if (finding->impact) {
        begin_line(terminal, 2);
        say(terminal, PLAIN, "%s", finding->impact);
    }
    if (finding->reason) {
        begin_line(terminal, 2);
        say(terminal, PLAIN, "%s", finding->reason);
    }
}

static bool have_one_origin(const struct lock *a, const struct lock *b)
{
    return strcmp(lock_name(a), lock_name(b)) == 0 &&
           strcmp(site_name(a->site), site_name(b->site)) == 0;
}

/* "mutex A and mutex B: created at make_bank (bank.c:12)" */
static void print_nicknames(struct terminal *terminal, const struct nicknames *nicknames,
                            size_t count)
{
    for (size_t i = 0; i < count;) {
        const struct lock *lock = nicknames->uses[i]->lock;
        begin_line(terminal, 2);
        hang_at(terminal, 4);
        size_t first = i;
        while (i < count && have_one_origin(nicknames->uses[i]->lock, lock))
            i++;
        show(terminal, NAME, "%s", nicknames->texts[first]);
        if (i - first > 1)
            say(terminal, NAME, " %s %s", i - first > 2 ? "to" : "and", nicknames->texts[i - 1]);
        char *origin = lock_origin(lock);
        say(terminal, FAINT, ": %s", origin);
        free(origin);
    }
}

static void print_use(struct terminal *terminal, const struct nicknames *nicknames,
                      const char *verb, const struct use *use)
{
    say(terminal, PLAIN, " %s", verb);
    say(terminal, NAME, " %s", nickname_of(nicknames, use));
    if (use->lock->type == TRACE_RWLOCK)
        say(terminal, PLAIN, " for %s", use->mode == TRACE_READ ? "reading" : "writing");
}

static const struct step *earlier_step_at_same_places(const struct finding *finding,
                                                      const struct step *step)
{
    for (const struct step *earlier = finding->steps; earlier < step; earlier++)
        if (earlier->holds.stack == step->holds.stack && earlier->wants.stack == step->wants.stack)
            return earlier;
    return NULL;
}

static void print_remarks(struct terminal *terminal, const struct step *step, bool after_lock)
{
    char *context = step_context(step);
    if (context)
        say(terminal, PLAIN, " %s", context);
    free(context);
    if (step->remark)
        say(terminal, PLAIN, after_lock ? " (%s)" : " %s", step->remark);
}

static void print_present(struct terminal *terminal, const struct step *step, bool plural,
                          bool verbose)
{
    if (step->holds.stack && step->holds.stack->depth)
        begin_line(terminal, 3);
    say(terminal, PLAIN, " %s%s now", step->holds.lock || step->remark ? "and " : "",
        plural ? "are" : "is");
    print_present_stack(terminal, STACK_INDENT, step->now, verbose);
}

static void print_step(struct terminal *terminal, const struct finding *finding,
                       const struct nicknames *nicknames, const struct step *step, bool verbose)
{
    bool repeats = !verbose && earlier_step_at_same_places(finding, step);
    bool plural = step_is_plural(finding, step);
    bool wants = step->wants.lock || step->wants.stack;
    char *thread = step_label(finding, step);
    begin_line(terminal, 2);
    show(terminal, STRONG, "%s", thread);
    hang_at(terminal, 4);
    free(thread);

    if (finding->kind == FINDING_MISUSE && step->remark) { /* the remark is the whole story */
        say(terminal, PLAIN, " %s", step->remark);
        print_stack(terminal, STACK_INDENT, wants ? step->wants.stack : step->holds.stack, NULL,
                    verbose);
        return;
    }
    if (step->holds.lock)
        print_use(terminal, nicknames, holding_verb(step->holds.lock, plural), &step->holds);
    if (wants && step->holds.stack && !repeats) {
        print_stack(terminal, STACK_INDENT, step->holds.stack, step->wants.stack, verbose);
        begin_line(terminal, 3);
    }
    if (wants && step->holds.lock)
        say(terminal, PLAIN, " and");
    if (step->wants.lock)
        print_use(terminal, nicknames, wanting_verb(step->wants.lock, plural), &step->wants);
    print_remarks(terminal, step, step->wants.lock || (!wants && step->holds.lock));

    if (repeats && (wants || step->holds.stack))
        say(terminal, FAINT, " in the same code");
    else if (wants)
        print_stack(terminal, STACK_INDENT, step->wants.stack, step->holds.stack, verbose);
    else
        print_stack(terminal, STACK_INDENT, step->holds.stack, NULL, verbose);
    if (!wants && step->now && step->now->depth)
        print_present(terminal, step, plural, verbose);
}

static void print_steps(struct terminal *terminal, const struct finding *finding, bool verbose)
{
    size_t shown = shown_of(finding->step_count, STEPS_SHOWN, verbose);
    struct nicknames nicknames;
    nicknames_assign(&nicknames, finding);
    print_nicknames(terminal, &nicknames, shown_of(nicknames.count, STEPS_SHOWN + 1, verbose));
    for (size_t i = 0; i < shown; i++)
        print_step(terminal, finding, &nicknames, &finding->steps[i], verbose);
    print_omitted(terminal, 2, finding->step_count - shown, "more thread");
}

static void print_schedule(struct terminal *terminal, const struct finding *finding, bool verbose)
{
    size_t shown = shown_of(finding->schedule_count, MOVES_SHOWN, verbose);
    if (shown == 0)
        return;
    begin_line(terminal, 2);
    show(terminal, STRONG, "This schedule hangs:");
    for (size_t i = 0; i < shown; i++) {
        begin_line(terminal, 3);
        show(terminal, FAINT, "%2zu.", i + 1);
        hang_at(terminal, terminal->column + 1);
        say(terminal, PLAIN, " %s", finding->schedule[i]);
    }
    print_omitted(terminal, 4, finding->schedule_count - shown, "more move");
}

void print_finding(struct terminal *terminal, const struct finding *finding, bool verbose)
{
    print_heading(terminal, finding);
    if (finding_is_about_blame(finding))
        print_blame(terminal, finding->locks, finding->lock_count, verbose);
    else
        print_steps(terminal, finding, verbose);
    print_schedule(terminal, finding, verbose);
    if (finding->advice) {
        begin_line(terminal, 2);
        show(terminal, GOOD, "Try:");
        hang_at(terminal, terminal->column + 1);
        say(terminal, PLAIN, " %s", finding->advice);
    }
    end_line(terminal);
}

void print_finding_briefly(struct terminal *terminal, const struct finding *finding)
{
    show(terminal, kind_style(finding->kind), "%s:", kind_noun(finding->kind));
    hang_at(terminal, 4);
    say(terminal, PLAIN, " %s", finding->summary);
    if (finding->impact)
        say(terminal, FAINT, " %s", finding->impact);
    if (finding->reason && kind_is_note(finding->kind))
        say(terminal, FAINT, " %s", finding->reason);
    if (finding->count > 1 && kind_is_note(finding->kind))
        say(terminal, FAINT, " (%s)", counted(finding->count, "case").text);
    end_line(terminal);
}
