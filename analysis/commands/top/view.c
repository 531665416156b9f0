/* The text of one sample, for the screen and for snapshots alike. */
#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/hash.h"
#include "analysis/base/units.h"
#include "analysis/commands/top/top.h"
#include "analysis/report/figures.h"
#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/report/verdict.h"
#include "analysis/symbols/names.h"

enum { PROCESSES_SHOWN = 2, HANGS_SHOWN = 2, THREADS_SHOWN = 3, FRAMES_SHOWN = 3 };

/* The place for the key's label, which is NULL if the key is new. */
static char **label_for(struct view *view, uint64_t key)
{
    size_t number = number_key(&view->keys, &key, sizeof key);
    if (number == view->label_count)
        APPEND(view->labels, view->label_count) = NULL;
    return &view->labels[number];
}

static const char *name_of(struct view *view, const struct lock *lock)
{
    uint64_t key = hash_number(stack_key(lock->site->stack), lock->type);
    char **label = label_for(view, hash_number(key, lock->site->module ? lock->address : 0));
    if (!*label)
        *label = text_format("%s", lock_name(lock));
    return *label;
}

static void print_place(struct terminal *terminal, struct view *view, const struct stack *stack)
{
    char **label = label_for(view, stack_key(stack));
    if (!*label)
        *label = stack_label(stack, view->verbose ? SIZE_MAX : FRAMES_SHOWN);
    show(terminal, FAINT, " at ");
    show(terminal, PLAIN, "%s", *label);
}

static void print_thread(struct terminal *terminal, const struct model *model, uint32_t serial)
{
    char *label = thread_label(model, serial);
    begin_line(terminal, 2);
    show(terminal, STRONG, "%s", label);
    free(label);
}

static void print_heading(struct terminal *terminal, const struct view *view,
                          const struct sample *sample)
{
    const struct recording *recording = &sample->analysis.recording;
    size_t shown = shown_of(recording->count, PROCESSES_SHOWN, view->verbose);
    for (size_t m = 0; m < shown; m++) {
        char *label = process_label(recording->models[m]);
        begin_line(terminal, 0);
        show(terminal, STRONG, "%s", label);
        free(label);
    }
    print_omitted(terminal, 0, recording->count - shown, "more trace");
    if (!recording_totals(recording).complete) /* that it still runs is no news here */
        print_warnings(terminal, recording);
}

static void print_hangs(struct terminal *terminal, const struct view *view,
                        const struct findings *hangs)
{
    size_t shown = shown_of(hangs->count, HANGS_SHOWN, view->verbose);
    for (size_t i = 0; i < shown; i++) {
        const struct finding *hang = &hangs->items[i];
        blank_line(terminal);
        if (view->explains_hangs) {
            print_finding(terminal, hang, view->verbose);
            continue;
        }
        char *title = kind_title(hang->kind);
        show(terminal, ALARM, " %s ", title);
        free(title);
        hang_at(terminal, 2);
        say(terminal, BAD, " %s", hang->summary);
    }
    print_omitted(terminal, 0, hangs->count - shown, "more hang");
}

static struct figure holders_now(const struct activity *activity)
{
    struct figure text = {"-"};
    if (activity->owners > 1)
        return counted(activity->owners, "thread");
    if (activity->owner)
        snprintf(text.text, sizeof text.text, "thread %u", activity->owner->serial);
    return text;
}

static void print_row(struct terminal *terminal, struct view *view, const struct sample *sample,
                      size_t index)
{
    const struct activity *activity = &sample->activities[index];
    const struct lock *lock = activity->lock;
    double seconds = (double)sample->period_ns / 1e9;
    begin_line(terminal, 0);
    show(terminal, STRONG, "%c%9s", view->marks_chosen && index == view->chosen ? '>' : ' ',
         duration((uint64_t)((double)activity->wait_ns / seconds)).text);
    show(terminal, PLAIN, " %10s %9s %7u  %-10s",
         rounded((double)activity->acquisitions / seconds).text,
         contended_share(activity->contended, activity->acquisitions).text, activity->blocked,
         holders_now(activity).text);
    show(terminal, NAME, " %s", name_of(view, lock));
    if (lock->merged)
        show(terminal, FAINT, " x%s", number(lock->merged).text);
    if (sample->analysis.recording.count > 1)
        show(terminal, FAINT, " [pid %u]", lock->model->pid);
}

static void print_table(struct terminal *terminal, struct view *view, const struct sample *sample)
{
    blank_line(terminal);
    show(terminal, STRONG, "%s %s %s", counted(sample->count, "busy lock").text,
         sample->whole_run ? "over the whole" : "in the last", duration(sample->period_ns).text);
    if (sample->count == 0)
        return;
    begin_line(terminal, 0);
    show(terminal, FAINT, "%10s %10s %9s %7s  %-10s lock", "waited/s", "acquired/s", "contended",
         "waiters", "held by");
    size_t first = view->chosen < view->rows ? 0 : view->chosen + 1 - view->rows;
    for (size_t i = first; i < MIN(sample->count, first + view->rows); i++)
        print_row(terminal, view, sample, i);
}

static const struct use *hold_of(const struct thread *thread, const struct lock *lock)
{
    for (size_t i = 0; i < thread->hold_count; i++)
        if (thread->holds[i].lock == lock)
            return &thread->holds[i];
    return NULL;
}

static void print_owners(struct terminal *terminal, struct view *view,
                         const struct activity *activity)
{
    const struct model *model = activity->lock->model;
    size_t most = shown_of(activity->owners, THREADS_SHOWN, view->verbose);
    for (size_t t = 0, shown = 0; t < model->thread_count && shown < most; t++) {
        const struct use *hold = hold_of(&model->threads[t], activity->lock);
        if (!hold)
            continue;
        print_thread(terminal, model, model->threads[t].serial);
        show(terminal, PLAIN, " holds it%s, taken", hold->mode == TRACE_READ ? " for reading" : "");
        print_place(terminal, view, hold->stack);
        shown++;
    }
    print_omitted(terminal, 2, activity->owners - most, "more holder");
}

static int longest_first(const void *left, const void *right)
{
    const struct thread *a = *(const struct thread *const *)left;
    const struct thread *b = *(const struct thread *const *)right;
    return COMPARE(b->wait->wait_ns, a->wait->wait_ns);
}

static void print_blocked(struct terminal *terminal, struct view *view, const struct lock *lock)
{
    const struct thread **threads = allocate(lock->model->thread_count, sizeof(struct thread *));
    size_t count = 0;
    for (size_t t = 0; t < lock->model->thread_count; t++) {
        const struct thread *thread = &lock->model->threads[t];
        if (thread->wait && thread->wait->lock == lock)
            threads[count++] = thread;
    }
    sort(threads, count, sizeof(const struct thread *), longest_first);
    size_t shown = shown_of(count, THREADS_SHOWN, view->verbose);
    for (size_t i = 0; i < shown; i++) {
        print_thread(terminal, lock->model, threads[i]->serial);
        show(terminal, PLAIN, " has waited %s", duration(MAX(threads[i]->wait->wait_ns, 1)).text);
        print_place(terminal, view, threads[i]->wait->stack);
    }
    print_omitted(terminal, 2, count - shown, "more waiter");
    free(threads);
}

static void print_share(struct terminal *terminal, struct view *view, const char *verb,
                        const struct stack *stack, uint64_t ns, const struct activity *activity)
{
    begin_line(terminal, 2);
    show(terminal, PLAIN, "%s of the waiting was %s",
         percent((double)MIN(ns, activity->wait_ns), (double)activity->wait_ns).text, verb);
    print_place(terminal, view, stack);
}

static void print_detail(struct terminal *terminal, struct view *view,
                         const struct activity *activity)
{
    blank_line(terminal);
    show(terminal, NAME, "%s", name_of(view, activity->lock));
    show(terminal, FAINT, "  %s, %s", type_name(activity->lock->type),
         lock_algorithm(activity->lock));
    print_owners(terminal, view, activity);
    print_blocked(terminal, view, activity->lock);
    if (activity->wait_ns && activity->holder)
        print_share(terminal, view, "caused", activity->holder->stack, activity->holder_ns,
                    activity);
    if (activity->wait_ns && activity->waiter)
        print_share(terminal, view, "spent", activity->waiter->stack, activity->waiter_ns,
                    activity);
}

void print_view(struct terminal *terminal, struct view *view, const struct sample *sample)
{
    print_heading(terminal, view, sample);
    print_hangs(terminal, view, &sample->analysis.findings);
    print_table(terminal, view, sample);
    for (size_t i = view->chosen; i < MIN(sample->count, view->chosen + view->details); i++) {
        const struct activity *activity = &sample->activities[i];
        if (activity->wait_ns || activity->owners || activity->blocked)
            print_detail(terminal, view, activity);
    }
    end_line(terminal);
}

void view_free(struct view *view)
{
    for (size_t i = 0; i < view->label_count; i++)
        free(view->labels[i]);
    free(view->labels);
    numbering_free(&view->keys);
}
