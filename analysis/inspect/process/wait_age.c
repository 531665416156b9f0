/* /proc/PID/task/TID/sched has se.exec_start: when the thread last ran, by the scheduler's clock of
 * the CPU that it ran on. Those clocks leave out interrupts and stolen time, so each differs from
 * the others and from CLOCK_MONOTONIC. We read one by running on its CPU for a moment. */
#include "analysis/inspect/process/wait_age.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>

#include "analysis/base/progress.h"
#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/process/seccomp.h"

enum { STAT_CPU = 39, CLOCK_LIFE_NS = 1000000000 };

/* One moment on both clocks. */
static struct cpu_clock {
    uint64_t monotonic_ns, scheduler_ns; /* the second is 0 if we may not run there */
} clocks[CPU_SETSIZE];

/* The file has milliseconds, with six decimals. */
static uint64_t last_ran_ns(const char *sched)
{
    char *rest = NULL;
    uint64_t ms = sched ? strtoull(proc_field(sched, "se.exec_start"), &rest, 10) : 0;
    return ms && *rest == '.' ? ms * 1000000 + strtoull(rest + 1, NULL, 10) : 0;
}

static struct cpu_clock read_clock(size_t cpu)
{
    static struct seccomp_answer answer;
    cpu_set_t before, only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    if (!seccomp_spares(SYS_sched_setaffinity, &answer) ||
        sched_getaffinity(0, sizeof before, &before) != 0 ||
        sched_setaffinity(0, sizeof only, &only) != 0)
        return (struct cpu_clock){monotonic_ns(), 0};
    /* Asking for our CPU time brings our own se.exec_start up to date. Should we be preempted after
     * that, waits only seem shorter. */
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &(struct timespec){0});
    struct cpu_clock clock = {.scheduler_ns = last_ran_ns(proc_read(NULL, "thread-self/sched"))};
    clock.monotonic_ns = monotonic_ns();
    sched_setaffinity(0, sizeof before, &before);
    return clock;
}

static void backdate_wait(const struct inferior *inferior, struct task *task)
{
    task->backdated = true;
    uint64_t ran_ns = last_ran_ns(proc_read(NULL, "%u/task/%u/sched", inferior->pid, task->tid));
    const char *stat = ran_ns ? proc_read(NULL, "%u/task/%u/stat", inferior->pid, task->tid) : NULL;
    uint64_t cpu = proc_stat_field(stat, STAT_CPU);
    if (!stat || cpu >= CPU_SETSIZE)
        return;
    struct cpu_clock *clock = &clocks[cpu];
    if (monotonic_ns() - clock->monotonic_ns > CLOCK_LIFE_NS)
        *clock = read_clock(cpu);
    uint64_t age_ns = clock->scheduler_ns > ran_ns ? clock->scheduler_ns - ran_ns : 0;
    if (age_ns && age_ns < clock->monotonic_ns &&
        clock->monotonic_ns - age_ns < task->still_since_ns)
        task->still_since_ns = clock->monotonic_ns - age_ns;
}

void backdate_waits(struct inferior *inferior)
{
    for (size_t i = 0; i < inferior->task_count; i++)
        if (inferior->tasks[i].still_since_ns && !inferior->tasks[i].backdated)
            backdate_wait(inferior, &inferior->tasks[i]);
}
