#include "analysis/commands/launch/watcher.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/commands/launch/look.h"
#include "analysis/detect/hang/thread_wait.h"
#include "analysis/report/text/text.h"

enum {
    READING_REST = 5,   /* after a reading that the traces called for, as a multiple of its time */
    POLLING_REST = 500, /* after a poll of the kernel, as a multiple of its processor time */
    LOOKING_REST = 250, /* the same for looks, and for the readings that follow them */
};

/* So that the first few looks need not wait, their rest may be put off for this long. */
#define CREDIT_NS (60 * SECOND_NS)
#define LEAST_POLL_NS (200 * MILLISECOND_NS)
#define BUSY_READING_NS (2 * SECOND_NS)
#define MOST_POLL_NS (5 * SECOND_NS)

static void charge(struct watcher *watcher, uint64_t used_ns)
{
    watcher->paid_ns = MAX(watcher->paid_ns, monotonic_ns()) + used_ns * LOOKING_REST;
}

static bool can_afford(const struct watcher *watcher)
{
    return watcher->paid_ns < monotonic_ns() + CREDIT_NS;
}

static void poll_kernel(struct watcher *watcher, uint64_t long_wait_ns)
{
    uint64_t now_ns = monotonic_ns(), began_ns = processor_time_ns();
    if (now_ns < watcher->next_poll_ns)
        return;
    uint64_t waits = inspector_poll(watcher->inspector, long_wait_ns);
    uint64_t rest_ns = (processor_time_ns() - began_ns) * POLLING_REST;
    watcher->next_poll_ns =
        now_ns + MAX(MIN(LEAST_POLL_NS, long_wait_ns), MIN(rest_ns, MOST_POLL_NS));
    if (waits != watcher->polled_waits) {
        watcher->polled_waits = waits;
        watcher->changed_ns = now_ns;
        if (!watcher->next_reading_ns)
            watcher->next_reading_ns = now_ns;
        watcher->stage = 0;
    }
}

static void take_look(struct watcher *watcher)
{
    uint64_t began_ns = processor_time_ns();
    inspector_look(watcher->inspector);
    watcher->seen_waits = watcher->polled_waits;
    charge(watcher, processor_time_ns() - began_ns);
}

/* Whether the waits that the kernel shows have reached the age for a probable hang or a stall. In
 * a busy server they change all the time, so there a reading is due at intervals. */
static bool waits_are_old_enough(struct watcher *watcher, uint64_t long_wait_ns)
{
    uint64_t stall_ns = watcher->analysis->detect.stall_ns;
    stall_ns = stall_ns ? stall_ns : WATCHING_STALL_NS;
    const uint64_t ages[] = {MIN(SETTLED_NS, stall_ns), MAX(SETTLED_NS, stall_ns)};
    uint64_t now_ns = monotonic_ns(), age_ns = now_ns - watcher->changed_ns + long_wait_ns;
    if (watcher->stage == COUNT_OF(ages))
        return false;
    if (age_ns < ages[watcher->stage])
        return watcher->stage == 0 && now_ns >= watcher->next_reading_ns + BUSY_READING_NS;
    watcher->stage++;
    return true;
}

static bool is_due(struct watcher *watcher, const struct traces *traces)
{
    uint64_t traced = 0;
    for (size_t i = 0; i < traces->count; i++)
        if (traces->items[i].status.running)
            traced ^= traces->items[i].status.long_waits;
    bool due =
        traced && traced != watcher->traced_waits && monotonic_ns() >= watcher->next_reading_ns;
    if (due)
        watcher->traced_waits = traced;
    if (!watcher->inspector)
        return due;

    poll_kernel(watcher, traces->long_wait_ns);
    bool may_look = can_afford(watcher);
    due |= may_look && watcher->polled_waits && waits_are_old_enough(watcher, traces->long_wait_ns);
    if (may_look &&
        (due || (watcher->polled_waits && watcher->polled_waits != watcher->seen_waits)))
        take_look(watcher);
    return due;
}

static void rest_after_reading(struct watcher *watcher, uint64_t began_ns, uint64_t used_ns)
{
    watcher->next_reading_ns = began_ns + (1 + READING_REST) * (monotonic_ns() - began_ns);
    if (can_afford(watcher))
        charge(watcher, used_ns);
}

static bool examine(const struct watcher *watcher, const struct traces *traces,
                    struct analysis *analysis)
{
    const char **paths = allocate(traces->count, sizeof *paths);
    size_t count = 0;
    for (size_t i = 0; i < traces->count; i++)
        if (traces->items[i].status.running)
            paths[count++] = traces->items[i].path;
    struct read_options reading = watcher->analysis->read;
    reading.progress = NULL;
    char *error = NULL;
    *analysis = (struct analysis){0};
    bool read = recording_read_with_look(&analysis->recording, paths, count, &reading,
                                         watcher->inspector, &error);
    free(error);
    free(paths);

    struct detect_options options = watcher->analysis->detect;
    options.hangs_only = options.watching = true;
    options.progress = NULL;
    if (read)
        detect(&analysis->recording, &options, &analysis->findings);
    return read;
}

bool watcher_look(struct watcher *watcher, struct traces *traces, struct analysis *analysis)
{
    if (!is_due(watcher, traces))
        return false;
    uint64_t began_ns = monotonic_ns(), used_ns = processor_time_ns();
    bool read = examine(watcher, traces, analysis);
    rest_after_reading(watcher, began_ns, processor_time_ns() - used_ns);
    return read;
}

/* Returns whether the finding is new. When the table is full, it starts again. */
static bool note_announced(struct announced_hangs *announced, const struct finding *finding)
{
    uint64_t key = hash_text(finding->model->pid, finding->id);
    for (size_t i = 0; i < MIN(announced->count, COUNT_OF(announced->keys)); i++)
        if (announced->keys[i] == key)
            return false;
    announced->keys[announced->count++ % COUNT_OF(announced->keys)] = key;
    return true;
}

/* What the child that examines the program hands back. */
struct diagnosis {
    struct hang hang;
    struct announced_hangs announced;
};

static void announce(const struct watcher *watcher, const struct findings *findings,
                     struct diagnosis *diagnosis)
{
    struct terminal terminal = terminal_for(stderr, view_has_colour(watcher->view, stderr));
    for (const struct finding *finding = findings->items;
         finding < findings->items + findings->count; finding++) {
        const struct model *process = finding->model;
        if (process->state != PROCESS_RUNNING || !note_announced(&diagnosis->announced, finding))
            continue;
        if (!diagnosis->hang.pid)
            diagnosis->hang = (struct hang){
                .pid = (pid_t)(process->outer_pid && watcher->inspector ? process->outer_pid
                                                                        : process->pid),
                .kind = finding->kind,
                .certain = finding->kind == FINDING_DEADLOCK,
            };
        if (watcher->shown_kinds & 1U << finding->kind) {
            blank_line(&terminal);
            print_finding(&terminal, finding, watcher->view->verbose);
        }
    }
    fflush(stderr);
}

/* Our death would be the program's, so the reading, which may run out of memory, is a child's. */
struct hang watcher_check(struct watcher *watcher, struct traces *traces)
{
    struct hang hang = {0};
    struct diagnosis *shared =
        is_due(watcher, traces)
            ? mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0)
            : MAP_FAILED;
    if (shared == MAP_FAILED)
        return hang;
    shared->announced = watcher->announced;
    uint64_t began_ns = monotonic_ns();
    pid_t child = fork();
    if (child == 0) {
        struct analysis analysis;
        bool read = examine(watcher, traces, &analysis);
        if (read)
            announce(watcher, &analysis.findings, shared);
        _exit(read ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    int status = 0;
    struct rusage usage = {0};
    if (child > 0 && wait4(child, &status, 0, &usage) == child && status == 0) {
        hang = shared->hang;
        watcher->announced = shared->announced;
    } else {
        watcher->traced_waits = 0;
    }
    rest_after_reading(watcher, began_ns, usage_ns(&usage));
    munmap(shared, sizeof *shared);
    return hang;
}
