/* A ptrace stop makes some blocking calls fail with EINTR, and cuts a long read or write short. So
 * only a thread that has not blocked since the last poll, and whose reads and writes are small, is
 * stopped. Should it enter such a call just then, the call is repeated.
 *
 * No signal is sent: PTRACE_INTERRUPT's stop ends when the tracer detaches or dies. The tracer is a
 * thread of its own, whose end also lets go of a thread that did not stop in time. */
#include "analysis/inspect/process/interrupt.h"

#include <elf.h>
#include <pthread.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <time.h>

#include "analysis/base/progress.h"
#include "analysis/inspect/process/memory.h"

enum {
    STOP_LIMIT_NS = 500000000, /* a thread must get a CPU before it can stop */
    RETRY_NS = 50000,
};

struct interruption {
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
    const struct interruption *interruption = argument;
    const struct processor *processor = interruption->inferior->processor;
    struct task *task = interruption->task;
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
        memory_copy_stack(interruption->inferior, task->registers.values[processor->sp], SIZE_MAX);
    }
    /* A signal that arrived first stopped it instead, and is passed on. */
    uintptr_t signal_number = status >> 8 ? 0 : (uintptr_t)status;
    ptrace(PTRACE_DETACH, tid, NULL, (void *)signal_number);
    return NULL;
}

bool interrupt_task(struct inferior *inferior, struct task *task)
{
    task->has_registers = false;
    if (!task->computes)
        return false;
    /* Were we suspended meanwhile, the thread would stay stopped with us. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    pthread_t tracer;
    struct interruption interruption = {inferior, task};
    if (pthread_create(&tracer, NULL, trace_briefly, &interruption) == 0)
        pthread_join(tracer, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    task->voluntary_switches += task->has_registers; /* our stop is not a sleep of its own */
    task->call = (struct system_call){.number = -1};
    return task->has_registers;
}
