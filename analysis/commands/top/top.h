/* The parts of `lockscope top`: which traces, their rates, the text of a view, and the screen. */
#ifndef ANALYSIS_COMMANDS_TOP_TOP_H
#define ANALYSIS_COMMANDS_TOP_TOP_H

#include "analysis/base/numbering.h"
#include "analysis/commands/launch/look.h"
#include "analysis/report/text/terminal.h"

/* ---- target.c ---- */

struct target {
    const char *operand;
    uint32_t pid; /* 0 if the operand is a path */
    char **paths; /* the traces that were running at the last look; else the operand */
    size_t count;
    char *root; /* of a process whose files we see only through /proc; may be NULL */
};

/* Complains when it fails, and there is then nothing to free. */
bool target_open(struct target *target, const char *operand);

/* Follows an exec, and the comings and goings in a directory. */
void target_refresh(struct target *target);
void target_free(struct target *target);

/* ---- sample.c ---- */

enum lock_order { BY_WAITING, BY_ACQUISITIONS, LOCK_ORDERS };

/* What one lock did in a sample's period. */
struct activity {
    const struct lock *lock;
    uint64_t key; /* the same in every sample */
    uint64_t acquisitions, contended, wait_ns;
    const struct holder *holder; /* most to blame in the period; may be NULL */
    const struct waiter *waiter; /* waited most in the period; may be NULL */
    uint64_t holder_ns, waiter_ns;
    const struct thread *owner; /* one that holds it now; may be NULL */
    uint32_t owners, blocked;   /* how many threads hold it, and wait for it, now */
};

struct sample {
    struct analysis analysis; /* its findings are the hangs */
    bool running;
    bool whole_run; /* the period is all of the run, not the time since the last sample */
    uint64_t taken_ns, period_ns;
    struct activity *activities; /* of the locks that were used, held or waited for */
    size_t count;
    struct reading *readings; /* running totals, by key, for the next sample to subtract */
    size_t reading_count;
};

/* Replaces the sample, which starts as all zero. On failure it stays, and `*error` is to free. */
bool sample_take(struct sample *sample, const struct target *target, struct inspector *inspector,
                 const struct analysis_settings *settings, char **error);
void sample_sort(struct sample *sample, enum lock_order order);
void sample_free(struct sample *sample);

/* Tells a process's stacks apart in every sample, without symbolizing. */
uint64_t stack_key(const struct stack *stack);

/* ---- view.c ---- */

struct view {
    size_t rows;    /* of the table */
    size_t details; /* how many locks to describe below it, from the chosen one on */
    size_t chosen;
    bool marks_chosen, explains_hangs, verbose;
    /* Each sample is a new model, so these spare it from loading the debug information again. */
    struct numbering keys;
    char **labels;
    size_t label_count;
};

void print_view(struct terminal *terminal, struct view *view, const struct sample *sample);
void view_free(struct view *view);

/* ---- screen.c ---- */

enum press {
    PRESSED_NONE,
    PRESSED_QUIT,
    PRESSED_PREVIOUS_LOCK,
    PRESSED_NEXT_LOCK,
    PRESSED_SORT,
    PRESSED_HANGS,
    PRESSED_REDRAW
};

/* False if stdin and stdout are not a terminal that can show it. */
bool screen_open(bool colour);
void screen_close(void);

/* Sets the view's `rows` and `details` to what fits, and draws it above the footer. */
void screen_draw(struct view *view, const struct sample *sample, const char *footer);

/* PRESSED_NONE if none was pressed by then (CLOCK_MONOTONIC). */
enum press screen_wait(uint64_t deadline_ns);

#endif
