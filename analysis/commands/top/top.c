/* lockscope top: a live view of a running process. */
#include "analysis/commands/top/top.h"

#include <stdlib.h>
#include <sys/param.h>
#include <time.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/commands/cli/console.h"

enum { SECOND = 1000000000, FIRST_PERIOD_NS = SECOND / 4 };
enum { SNAPSHOT_ROWS = 10, SNAPSHOT_DETAILS = 3 };

struct settings {
    uint64_t interval_ns, count;
    bool batch;
    struct analysis_settings analysis;
    struct view_settings view;
};

#define SETTING(field) offsetof(struct settings, field)
static const struct flag flags[] = {
    {"interval", "TIME", "the time between two updates (1s)", flag_duration, SETTING(interval_ns),
     .letter = 'd'},
    {"count", "N", "stop after this many updates", flag_count, SETTING(count), .letter = 'n'},
    {"batch", NULL, "print snapshots, even on a terminal", flag_switch, SETTING(batch),
     .letter = 'b'},
    {0},
};

struct watch {
    const struct settings *settings;
    struct target target;
    struct inspector *inspector; /* may be NULL */
    struct sample sample;
    struct view view;
    enum lock_order order;
    uint64_t updates;
    char *error; /* why the last sample could not be taken */
};

/* Unless the user has left the first row, the choice stays with the hottest lock. */
static void sort_keeping(struct watch *watch, uint64_t chosen_key)
{
    sample_sort(&watch->sample, watch->order);
    watch->view.chosen = 0;
    for (size_t i = 0; chosen_key && i < watch->sample.count; i++)
        if (watch->sample.activities[i].key == chosen_key)
            watch->view.chosen = i;
}

static bool update(struct watch *watch)
{
    uint64_t chosen_key = watch->view.chosen ? watch->sample.activities[watch->view.chosen].key : 0;
    target_refresh(&watch->target);
    if (!sample_take(&watch->sample, &watch->target, watch->inspector, &watch->settings->analysis,
                     &watch->error))
        return false;
    sort_keeping(watch, chosen_key);
    return true;
}

/* Samples the threads, and returns when the next sample is due or else the deadline. */
static uint64_t sample_threads(struct watch *watch, uint64_t deadline_ns)
{
    if (!watch->inspector || !watch->sample.running)
        return deadline_ns;
    uint64_t next_ns = monotonic_ns() + inspector_sample(watch->inspector, SAMPLING_SHARE);
    return MIN(next_ns, deadline_ns);
}

static void pause_for(struct watch *watch, uint64_t ns)
{
    for (uint64_t deadline_ns = monotonic_ns() + ns; monotonic_ns() < deadline_ns;) {
        uint64_t until_ns = sample_threads(watch, deadline_ns);
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME,
                        &(struct timespec){(time_t)(until_ns / SECOND), (long)(until_ns % SECOND)},
                        NULL);
    }
}

static enum press await_key(struct watch *watch, uint64_t deadline_ns)
{
    enum press press;
    do
        press = screen_wait(sample_threads(watch, deadline_ns));
    while (press == PRESSED_NONE && monotonic_ns() < deadline_ns);
    return press;
}

/* A rate takes two readings. */
static bool warm_up(struct watch *watch)
{
    if (!update(watch))
        return false;
    if (!watch->sample.running)
        return true;
    pause_for(watch, MIN(watch->settings->interval_ns, FIRST_PERIOD_NS));
    return update(watch);
}

static uint64_t hangs_key(const struct findings *hangs)
{
    uint64_t key = 0;
    for (size_t i = 0; i < hangs->count; i++)
        key ^= hash_text(hangs->items[i].model->pid, hangs->items[i].id);
    return key;
}

/* A hang is explained when it appears, and is a banner from then on. */
static void print_snapshots(struct watch *watch)
{
    const struct settings *settings = watch->settings;
    struct terminal terminal = terminal_for(stdout, view_has_colour(&settings->view, stdout));
    watch->view.rows = settings->view.top ? settings->view.top : SNAPSHOT_ROWS;
    watch->view.details = settings->view.verbose ? watch->view.rows : SNAPSHOT_DETAILS;
    uint64_t explained = 0;
    do {
        uint64_t hangs = hangs_key(&watch->sample.analysis.findings);
        watch->view.explains_hangs = hangs != explained;
        explained = hangs;
        if (watch->updates)
            blank_line(&terminal);
        print_view(&terminal, &watch->view, &watch->sample);
        if (fflush(stdout) != 0 || !watch->sample.running || ++watch->updates == settings->count)
            return;
        pause_for(watch, settings->interval_ns);
    } while (update(watch));
}

static void obey(struct watch *watch, enum press press)
{
    struct view *view = &watch->view;
    if (press == PRESSED_PREVIOUS_LOCK && view->chosen > 0)
        view->chosen--;
    if (press == PRESSED_NEXT_LOCK && view->chosen + 1 < watch->sample.count)
        view->chosen++;
    if (press == PRESSED_HANGS)
        view->explains_hangs = !view->explains_hangs;
    if (press == PRESSED_SORT) {
        watch->order = (watch->order + 1) % LOCK_ORDERS;
        sort_keeping(watch, 0);
    }
}

static void draw(struct watch *watch)
{
    char *footer = text_format(
        " %sq quit   up/down choose   s sort by %s%s", watch->sample.running ? "" : "ENDED   ",
        watch->order == BY_WAITING ? "acquisitions" : "waiting",
        watch->sample.analysis.findings.count ? "   d explain the hang" : "");
    screen_draw(&watch->view, &watch->sample, footer);
    free(footer);
}

/* The last view of a process that has ended stays until the user quits. */
static void show_live(struct watch *watch)
{
    const struct settings *settings = watch->settings;
    watch->view.marks_chosen = true;
    do {
        uint64_t deadline_ns = monotonic_ns() + settings->interval_ns;
        enum press press = PRESSED_NONE;
        do {
            draw(watch);
            press = await_key(watch,
                              watch->sample.running || settings->count ? deadline_ns : UINT64_MAX);
            obey(watch, press);
        } while (press != PRESSED_NONE && press != PRESSED_QUIT);
        if (press == PRESSED_QUIT || ++watch->updates == settings->count)
            return;
    } while (update(watch));
}

static int watch_target(struct watch *watch)
{
    const struct settings *settings = watch->settings;
    watch->inspector = inspector_for(&settings->analysis.read, true);
    if (warm_up(watch)) {
        bool live = !settings->batch && watch->sample.running;
        if (live && screen_open(view_has_colour(&settings->view, stdout))) {
            show_live(watch);
            screen_close();
        } else {
            print_snapshots(watch);
        }
    }
    bool hung = analysis_has(&watch->sample.analysis, settings->analysis.fail_on);
    sample_free(&watch->sample);
    inspector_free(watch->inspector);
    view_free(&watch->view);
    target_free(&watch->target);
    if (!watch->error)
        return hung ? STATUS_FOUND : STATUS_OK;
    complain_and_free(watch->error);
    return STATUS_ERROR;
}

static int top_main(const struct command *command, int argc, char **argv)
{
    struct settings settings = {.interval_ns = SECOND, .analysis = analysis_defaults()};
    const struct flag_group groups[] = {
        {"Options", flags, &settings},
        {NULL, view_flags, &settings.view},
        {"Analysis", analysis_flags, &settings.analysis},
        {0},
    };
    struct operands operands = flags_parse(command, groups, argc, argv);
    struct watch watch = {.settings = &settings, .view.verbose = settings.view.verbose};
    int status =
        target_open(&watch.target, operands.words[0]) ? watch_target(&watch) : STATUS_ERROR;
    analysis_settings_free(&settings.analysis);
    return status;
}

const struct command top_command = {
    .name = "top",
    .usage = "[options] PID|PATH",
    .summary = "Watch the hottest locks of a running process",
    .details = "The process must have been started with the library. PATH is its trace, or a "
               "directory of traces. Keys: q quits, up and down choose a lock, s changes the "
               "order, d explains a hang. Without a terminal it prints snapshots until the process "
               "ends. The only findings that it looks for are hangs.",
    .least_operands = 1,
    .most_operands = 1,
    .main = top_main,
};
