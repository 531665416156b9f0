#include "analysis/commands/launch/watcher.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/report/text/text.h"
#include "analysis/trace/read.h"

/* After a reading that found nothing we rest this many times as long, to leave the CPU to the
 * program. */
enum { REST_FACTOR = 5 };

struct diagnosis {
    uint64_t verdict; /* names the set of hangs; 0 for none */
    bool certain;
};

static void print_hangs(const struct watcher *watcher, const struct findings *findings)
{
    struct terminal terminal = terminal_for(stderr, view_has_colour(watcher->view, stderr));
    for (size_t i = 0; i < findings->count; i++)
        if (watcher->shown_kinds & 1U << findings->items[i].kind) {
            blank_line(&terminal);
            print_finding(&terminal, &findings->items[i], watcher->view->verbose);
        }
    fflush(stderr);
}

static struct diagnosis diagnose(const struct watcher *watcher, const struct run_trace *trace)
{
    struct diagnosis diagnosis = {0};
    struct read_options reading = {.sysroot = watcher->analysis->read.sysroot};
    char *error = NULL;
    struct model *model = model_read(trace->path, &reading, &error);
    free(error);
    if (!model)
        return diagnosis;

    struct detect_options options = watcher->analysis->detect;
    options.hangs_only = true;
    options.progress = NULL;
    struct findings findings;
    detect(&(struct recording){.models = &model, .count = 1}, &options, &findings);
    for (size_t i = 0; i < findings.count; i++) {
        diagnosis.verdict ^= hash_text(HASH_START, findings.items[i].id);
        diagnosis.certain |= findings.items[i].kind == FINDING_DEADLOCK;
    }
    if (diagnosis.verdict != trace->verdict)
        print_hangs(watcher, &findings);
    findings_free(&findings);
    model_free(model);
    return diagnosis;
}

/* Our death would be the program's, so whatever may run out of memory does so in a child. */
static bool diagnose_apart(const struct watcher *watcher, const struct run_trace *trace,
                           struct diagnosis *diagnosis)
{
    struct diagnosis *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return false;
    pid_t child = fork();
    if (child == 0) {
        *shared = diagnose(watcher, trace);
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    bool done = child > 0 && waitpid(child, &status, 0) == child && status == 0;
    *diagnosis = *shared;
    munmap(shared, sizeof *shared);
    return done;
}

struct hang watcher_check(struct watcher *watcher, struct traces *traces)
{
    uint64_t began_ns = monotonic_ns();
    if (began_ns < watcher->rested_ns)
        return (struct hang){0};
    for (size_t i = 0; i < traces->count; i++) {
        struct run_trace *trace = &traces->items[i];
        const struct glance *glance = &trace->glance;
        struct diagnosis diagnosis;
        if (!glance->running || !glance->suspicion || glance->suspicion == trace->examined)
            continue;
        if (diagnose_apart(watcher, trace, &diagnosis)) {
            bool news = diagnosis.verdict && diagnosis.verdict != trace->verdict;
            trace->examined = glance->suspicion;
            if (news) {
                trace->verdict = diagnosis.verdict;
                return (struct hang){(pid_t)glance->pid, diagnosis.certain};
            }
        }
    }
    watcher->rested_ns = began_ns + (1 + REST_FACTOR) * (monotonic_ns() - began_ns);
    return (struct hang){0};
}
