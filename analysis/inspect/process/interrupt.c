/* A ptrace stop makes some blocking calls fail with EINTR, and cuts a long read or write short. So
 * a thread is stopped only after it has been seen to compute for a while, with no blocking and no
 * large read or write. Should it enter such a call just then, the call is repeated.
 *
 * No signal is sent: PTRACE_INTERRUPT's stop ends when the tracer detaches or dies. The tracer is a
 * thread of its own, whose end also lets go of a thread that did not stop in time. */
#include "analysis/inspect/process/interrupt.h"

#include <elf.h>
#include <pthread.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <time.h>

#include "analysis/base/progress.h"
#include "analysis/inspect/process/memory.h"
#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/process/seccomp.h"

enum {
    STOP_LIMIT_NS = 500000000, /* a thread must get a CPU before it can stop */
    RETRY_NS = 50000,
};

struct request {
    struct inferior *inferior;
    struct task *task;
};

/* Returns the stop's status, or 0. The exit status of a process is left for its parent. */
static int await_stop(pid_t tid)
{
    for (uint64_t limit_ns = monotonic_ns() + STOP_LIMIT_NS; monotonic_ns() < limit_ns;) {
        siginfo_t event = {0};
        if (waitid(P_PID, (id_t)tid, &event, WSTOPPED | WEXITED | WNOHANG | WNOWAIT | __WALL) != 0)
            break;
        if (event.si_pid)
            return event.si_code == CLD_TRAPPED ? event.si_status : 0;
        nanosleep(&(struct timespec){.tv_nsec = RETRY_NS}, NULL);
    }
    return 0;
}

static void *trace_briefly(void *argument)
{
    const struct request *request = argument;
    const struct processor *processor = request->inferior->processor;
    struct task *task = request->task;
    pid_t tid = (pid_t)task->tid;
    if (ptrace(PTRACE_SEIZE, tid, NULL, NULL) != 0 ||
        ptrace(PTRACE_INTERRUPT, tid, NULL, NULL) != 0)
        return NULL;
    int status = await_stop(tid);
    bool is_ours = status == (PTRACE_EVENT_STOP << 8 | SIGTRAP);
    uint64_t slots[MOST_REGISTER_SLOTS];
    struct iovec vector = {slots, processor->status.slot_count * sizeof *slots};
    if (status && ptrace(PTRACE_GETREGSET, tid, (void *)NT_PRSTATUS, &vector) == 0) {
        if (is_ours && processor->repeat_call && processor->repeat_call(slots))
            ptrace(PTRACE_SETREGSET, tid, (void *)NT_PRSTATUS, &vector);
        task->registers = registers_from(processor, &processor->status, slots);
        task->has_registers = true;
        memory_copy_stack(request->inferior, task->registers.values[processor->sp], SIZE_MAX);
    }
    /* A signal that arrived first stopped it instead, and is passed on. */
    uintptr_t signal_number = status >> 8 ? 0 : (uintptr_t)status;
    ptrace(PTRACE_DETACH, tid, NULL, (void *)signal_number);
    return NULL;
}

static struct usage usage_of(uint32_t pid, const struct task *task)
{
    enum { STAT_USER_TIME = 14, STAT_KERNEL_TIME = 15 };
    const char *text = proc_read(NULL, "%u/task/%u/stat", pid, task->tid);
    struct usage usage = {
        .known = true,
        .sleeps = task->voluntary_switches,
        .user_ticks = proc_stat_field(text, STAT_USER_TIME),
        .kernel_ticks = proc_stat_field(text, STAT_KERNEL_TIME),
    };
    if ((text = proc_read(NULL, "%u/task/%u/io", pid, task->tid))) {
        usage.io_bytes = proc_number(text, "rchar", 10) + proc_number(text, "wchar", 10);
        usage.io_calls = proc_number(text, "syscr", 10) + proc_number(text, "syscw", 10);
    }
    return usage;
}

static enum interruption judge(uint32_t pid, struct task *task)
{
    enum { ENOUGH_TICKS = 2, KERNEL_BOUND_TICKS = 10 };
    enum { SMALL_TRANSFER = 4096 }; /* the kernel looks for signals only between pages */
    struct usage now = usage_of(pid, task), before = task->usage;
    if (!before.known || now.sleeps != before.sleeps) {
        task->usage = now;
        return INTERRUPT_LATER;
    }
    if (now.io_bytes - before.io_bytes > (now.io_calls - before.io_calls) * SMALL_TRANSFER)
        return INTERRUPT_REFUSED;
    if (now.user_ticks - before.user_ticks >= ENOUGH_TICKS)
        return INTERRUPT_DONE;
    return now.kernel_ticks - before.kernel_ticks < KERNEL_BOUND_TICKS ? INTERRUPT_LATER
                                                                       : INTERRUPT_REFUSED;
}

enum interruption interrupt_task(struct inferior *inferior, struct task *task)
{
    static struct seccomp_answer answer;
    task->has_registers = false;
    enum interruption verdict =
        seccomp_spares(SYS_ptrace, &answer) ? judge(inferior->pid, task) : INTERRUPT_REFUSED;
    if (verdict != INTERRUPT_DONE)
        return verdict;
    /* Were we suspended meanwhile, the thread would stay stopped with us. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    pthread_t tracer;
    struct request request = {inferior, task};
    if (pthread_create(&tracer, NULL, trace_briefly, &request) == 0)
        pthread_join(tracer, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    task->call = (struct system_call){.number = -1};
    return task->has_registers ? INTERRUPT_DONE : INTERRUPT_REFUSED;
}
