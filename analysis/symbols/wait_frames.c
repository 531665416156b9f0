#include "analysis/symbols/wait_frames.h"

#include <fnmatch.h>
#include <string.h>

#include "analysis/base/text.h"
#include "analysis/symbols/names.h"

/* Libraries reach the futex within this many frames of their entry point, inlined ones included. */
enum { MOST_LIBRARY_FRAMES = 16 };

/* The innermost frame that matches a row decides, by the first row that it matches. */
static const struct row {
    const char *function, *file; /* shell patterns, for a name and a base name; one is NULL */
    enum wait_kind kind;
    enum trace_mode mode;
    const char *unless_below; /* its callers that match this may decide otherwise */
} rows[] = {
    /* GLib */
    {"g_mutex_lock*", .kind = WAIT_FUTEX_LOCK, .unless_below = "g_*"},
    {"g_*bit_lock*", .kind = WAIT_FUTEX_LOCK},
    {"g_cond_wait*", .kind = WAIT_CONDITION, .unless_below = "g_*"},
    {"g_once_init_enter*", .kind = WAIT_ONCE},
    {"g_once_impl", .kind = WAIT_ONCE},

    /* libstdc++ and libc++. An inlined template may have no qualified name, but its file tells. */
    {"*_M_futex_wait_until*", .kind = WAIT_FUTURE},
    {"std::*__assoc_sub_state::*wait*", .kind = WAIT_FUTURE},
    {"std::*__assoc_sub_state::copy*", .kind = WAIT_FUTURE},
    {"__cxa_guard_acquire", .kind = WAIT_ONCE},
    {NULL, "semaphore_base.h", .kind = WAIT_SEMAPHORE},
    {NULL, "latch", .kind = WAIT_BARRIER},
    {NULL, "barrier", .kind = WAIT_BARRIER},

    /* Rust */
    {"*std::sys*::Mutex*::lock*", .kind = WAIT_FUTEX_LOCK},
    {"*std::sys*::RwLock*::read*", .kind = WAIT_FUTEX_LOCK, .mode = TRACE_READ},
    {"*std::sys*::RwLock*::write*", .kind = WAIT_FUTEX_LOCK},
    {"*std::sys*::Once*::call*", .kind = WAIT_ONCE},
    {"*std::sys*::Condvar*::wait*", .kind = WAIT_CONDITION},
    {"*std::thread::*park*", .kind = WAIT_CONDITION},
    {"*std::sync::mp?c::*", .kind = WAIT_CONDITION},
    {"*parking_lot::raw_mutex::*lock_slow*", .kind = WAIT_FUTEX_LOCK},
    {"*parking_lot::raw_rwlock::*lock_shared_slow*", .kind = WAIT_FUTEX_LOCK, .mode = TRACE_READ},
    {"*parking_lot::raw_rwlock::*", .kind = WAIT_FUTEX_LOCK},
    {"*parking_lot::condvar::*", .kind = WAIT_CONDITION},

    /* Abseil, whose waits for a predicate go through the same code as its locks. */
    {"absl::*::LockSlow*", .kind = WAIT_FUTEX_LOCK, .unless_below = "absl::*"},
    {"absl::*Mutex::ReaderLock", .kind = WAIT_FUTEX_LOCK, .mode = TRACE_READ},
    {"absl::*Mutex::*LockWhen*", .kind = WAIT_CONDITION},
    {"absl::*Mutex::Await*", .kind = WAIT_CONDITION},
    {"absl::*CondVar::Wait*", .kind = WAIT_CONDITION},
    {"absl::*Notification::Wait*", .kind = WAIT_CONDITION},
    {"absl::*BlockingCounter::Wait*", .kind = WAIT_CONDITION},
    {"absl::*SpinLock::SlowLock*", .kind = WAIT_FUTEX_LOCK},

    /* oneTBB */
    {"tbb::*mutex::lock_shared*", .kind = WAIT_FUTEX_LOCK, .mode = TRACE_READ},
    {"tbb::*mutex::lock*", .kind = WAIT_FUTEX_LOCK},
    {"tbb::*private_worker::*", .kind = WAIT_CONDITION},

    /* OpenMP */
    {"gomp_mutex_lock*", .kind = WAIT_FUTEX_LOCK},
    {"GOMP_critical*_start", .kind = WAIT_FUTEX_LOCK},
    {"GOMP_atomic_start", .kind = WAIT_FUTEX_LOCK},
    {"*omp_set*_lock*", .kind = WAIT_FUTEX_LOCK},
    {"__kmpc_critical*", .kind = WAIT_FUTEX_LOCK},
    {"GOMP_barrier*", .kind = WAIT_BARRIER},
    {"GOMP_loop_end", .kind = WAIT_BARRIER},

    /* PostgreSQL, which sleeps on a semaphore. */
    {"LWLockAcquire*", .kind = WAIT_FUTEX_LOCK},

    /* Go's runtime. A goroutine that waits for a sync.Mutex leaves its thread, and is not seen. */
    {"runtime.lock2", .kind = WAIT_FUTEX_LOCK},
};

static bool matches(const char *pattern, const char *text)
{
    return pattern && text && fnmatch(pattern, text, 0) == 0;
}

static const struct row *row_of(const struct frame *frame)
{
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++)
        if (matches(row->function, frame->function) || matches(row->function, frame->name) ||
            (frame->file && strstr(frame->file, "/c++/") &&
             matches(row->file, path_base(frame->file))))
            return row;
    return NULL;
}

enum wait_kind wait_kind_from_frames(const struct stack *stack, enum trace_mode *mode)
{
    size_t count = 0;
    const struct frame *frames = stack_frames(stack, &count);
    const struct row *found = NULL;
    for (size_t i = 0; i < count && i < MOST_LIBRARY_FRAMES && !frames[i].signal; i++) {
        if (found && frames[i].function && !matches(found->unless_below, frames[i].function))
            break;
        const struct row *row = row_of(&frames[i]);
        /* A condition wait takes its mutex again, and that is a wait for the lock. */
        bool is_relock = found && row && row->unless_below && row->kind == WAIT_CONDITION;
        if (row && !is_relock)
            found = row;
        if (found && !found->unless_below)
            break;
    }
    if (found && found->mode == TRACE_READ)
        *mode = TRACE_READ;
    return found ? found->kind : WAIT_FUTEX;
}
