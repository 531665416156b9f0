#include "shim/record/events/lifecycle.h"

#include <pthread.h>
#include <string.h>
#include <sys/param.h>

#include "shim/platform/syscall.h"
#include "shim/record/events/threads.h"
#include "shim/record/locks/locks.h"
#include "shim/record/stacks/frames.h"
#include "shim/record/store/path.h"
#include "shim/record/store/settings.h"
#include "shim/record/waits/history.h"

enum trace_state { TRACE_ABSENT, TRACE_CREATING, TRACE_PRESENT, TRACE_IMPOSSIBLE };
enum { CREATION_NAPS = 10000, NAP_NS = 100000 };

/* The linker's bounds of the PER_TRACE variables. */
extern char per_trace_start[] __asm__("__start_per_trace") HIDDEN;
extern char per_trace_end[] __asm__("__stop_per_trace") HIDDEN;

_Thread_local struct thread_state this_thread = {.entry_version = ENTRY_SLOW};

const struct option_value *settings;
static _Atomic uint32_t code_versions = FIRST_CODE_VERSION; /* a child continues the count */

static void advance_code_version(void)
{
    /* Release: pairs with trace_exists() and recorder_enter_slowly(). */
    atomic_store_explicit(&process_page.code_version, atomic_fetch_add(&code_versions, 1),
                          memory_order_release);
}

/* Most of the bytes are zero already, and a store would have the kernel copy their pages. */
static void clear_parents_trace(void)
{
    static const char zeros[256];
    for (char *at = per_trace_start; at < per_trace_end; at += sizeof zeros) {
        size_t bytes = MIN(sizeof zeros, (size_t)(per_trace_end - at));
        if (memcmp(at, zeros, bytes) != 0)
            memset(at, 0, bytes);
    }
}

static enum trace_state create_trace(void)
{
    if (fork_generation() > 1)
        clear_parents_trace();
    if (!trace_create(settings))
        return TRACE_IMPOSSIBLE;
    advance_code_version();
    return TRACE_PRESENT;
}

/* Sequentially consistent throughout: this runs once. */
static bool ensure_trace(void)
{
    uint32_t state = atomic_load(&process_page.trace_state);
    if (state == TRACE_ABSENT &&
        atomic_compare_exchange_strong(&process_page.trace_state, &state, TRACE_CREATING))
        atomic_store(&process_page.trace_state, create_trace());
    for (int i = 0; i < CREATION_NAPS && atomic_load(&process_page.trace_state) == TRACE_CREATING;
         i++)
        SYSCALL(SYS_nanosleep, &(struct timespec){.tv_nsec = NAP_NS});
    return atomic_load(&process_page.trace_state) == TRACE_PRESENT;
}

struct recorder *recorder_enter_slowly(void)
{
    if (this_thread.entry_version == ENTRY_INSIDE)
        return NULL;
    this_thread.entry_version = ENTRY_INSIDE;
    atomic_signal_fence(memory_order_seq_cst); /* pairs with an entry from a signal handler */

    if (this_thread.generation != fork_generation()) {
        this_thread.recorder = NULL;
        if (ensure_trace())
            thread_adopt();
        this_thread.generation = fork_generation();
    }
    struct recorder *self = this_thread.recorder;
    if (!self) {
        this_thread.entry_version = ENTRY_SLOW;
        return NULL;
    }
    /* Acquire: pairs with advance_code_version(). */
    self->code_version = atomic_load_explicit(&process_page.code_version, memory_order_acquire);
    stacks_forget(&self->stacks);
    memset(self->sites, 0, sizeof self->sites);
    return self;
}

void recording_configure(const struct option_value options[OPTION_COUNT])
{
    settings = options;
    trace_configure(options);
    stacks_configure();
    threads_configure();
}

void recording_load(void)
{
    frames_load();
    pthread_atfork(NULL, NULL, recording_after_fork);
}

void recording_exit(void)
{
    if (!trace_exists())
        return;
    struct recorder *self = recorder_enter();
    if (self) {
        thread_note_end(self);
        history_note_exit(self);
        recorder_leave(self);
    }
    STORE_RELEASE(trace->exited_ns, trace_now());
    /* `run` may have seen the trace already, and removes an empty one itself. */
    if (!any_lock_was_seen() && !LOAD_RELAXED(trace->losses) &&
        !LOAD_RELAXED(trace->unrecorded_child) && !trace->run[0])
        trace_path_remove();
}

void recording_after_fork(void)
{
    if (this_thread.entry_version == ENTRY_INSIDE && !trace_exists())
        trace_cover_mapping();
}

void recording_after_dlclose(void)
{
    frames_forget();
    if (trace_exists())
        advance_code_version();
}

/* A privileged process creates its trace now, since it may be unable to at its first lock. A vfork
 * child must not: it shares its parent's memory, and so has its parent's TID there. */
void recording_before_losing_access(void)
{
    bool is_needed =
        trace_exists() || (SYSCALL(SYS_geteuid) == 0 && SYSCALL(SYS_gettid) == current_tid());
    struct recorder *self = is_needed ? recorder_enter() : NULL;
    if (self) {
        trace_keep_open();
        recorder_leave(self);
    }
}
