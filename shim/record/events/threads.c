#include "shim/record/events/threads.h"

#include <limits.h>
#include <string.h>
#include <sys/prctl.h>

#include "shim/platform/sandbox.h"
#include "shim/platform/syscall.h"
#include "shim/record/locks/loader.h"
#include "shim/record/locks/misuse.h"
#include "shim/record/threads/epochs.h"
#include "shim/record/threads/thread_table.h"
#include "shim/record/threads/wakers.h"
#include "shim/record/waits/history.h"

/* This key's destructor reports a thread's end. It is made early, because setting one of the first
 * 32 keys needs no malloc. */
static pthread_key_t end_key;
static bool has_end_key;

static void thread_refresh_name(struct recorder *self)
{
    if (!may_be_sandboxed())
        SYSCALL(SYS_prctl, PR_GET_NAME, recorder_thread(self)->name);
}

void thread_note_end(struct recorder *self)
{
    struct timespec cpu = {0};
    SYSCALL(SYS_clock_gettime, CLOCK_THREAD_CPUTIME_ID, &cpu);
    recorder_thread(self)->cpu_ms = (uint32_t)(cpu.tv_sec * 1000 + cpu.tv_nsec / 1000000);
    thread_refresh_name(self);
}

static void note_locks_left_held(struct recorder *self)
{
    holds_drop_stale(self);
    for (uint32_t i = 0; i < self->depth; i++) {
        struct trace_lock *lock = lock_of_tag(self->holds[i].tag);
        const struct trace_site *site = lock_site(lock);
        if (site->type != TRACE_SEMAPHORE && site->type != TRACE_ONCE &&
            !(site->traits & TRACE_ROBUST))
            misuse_note(self, TRACE_EXIT_HOLDING, lock, self->holds[i].stack);
    }
}

/* The host's own destructors may still lock and unlock, so this waits for the last round. */
static void on_thread_end(void *value)
{
    if (this_thread.entry_version == ENTRY_INSIDE) /* cancelled asynchronously in the recorder */
        this_thread.entry_version = ENTRY_SLOW;
    struct recorder *self = this_thread.generation == fork_generation() ? recorder_enter() : NULL;
    if (!self)
        return;
    if (self->life.destructor_rounds > 0) {
        self->life.destructor_rounds--;
        pthread_setspecific(end_key, value);
    } else if (thread_table_open()) {
        struct trace_thread *thread = recorder_thread(self);
        thread_note_end(self);
        note_locks_left_held(self);
        thread->held_at_end = self->depth;
        thread->ended_ns = trace_now();
        STORE_RELEASE(thread->state, TRACE_ENDED);
        thread_table_retire(self);
        thread_table_close();
    }
    recorder_leave(self);
}

void threads_configure(void)
{
    has_end_key = pthread_key_create(&end_key, on_thread_end) == 0;
}

/* The thread table must be open. */
static void bind_to_this_thread(struct recorder *self)
{
    struct trace_thread *thread = recorder_thread(self);
    thread->tid = (uint32_t)SYSCALL(SYS_gettid);
    thread_refresh_name(self);
    thread_table_set_handle(pthread_self(), self);
    STORE_RELEASE(thread->state, TRACE_RUNNING);
    this_thread.recorder = self;
}

void thread_adopt(void)
{
    if (!thread_table_open())
        return;
    struct recorder *self = thread_table_add(NULL, 0);
    if (self)
        bind_to_this_thread(self);
    thread_table_close();
    /* A thread first met in a destructor has fewer rounds left; the first thread has them all. */
    if (self && recorder_thread(self)->tid == trace->pid)
        self->life.destructor_rounds = PTHREAD_DESTRUCTOR_ITERATIONS - 1;
    if (self && has_end_key)
        pthread_setspecific(end_key, self);
}

struct recorder *record_thread_create(thread_routine *routine, void *argument, struct caller caller,
                                      uint32_t *serial)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return NULL;
    trace_ref stack = recorder_stack(self, caller);
    struct recorder *child = NULL;
    if (thread_table_open()) {
        child = thread_table_add(self, stack);
        if (child) /* the kernel does the same */
            memcpy(recorder_thread(child)->name, recorder_thread(self)->name,
                   sizeof recorder_thread(self)->name);
        thread_table_close();
    }
    if (child) {
        child->life.routine = routine;
        child->life.argument = argument;
        child->life.destructor_rounds = PTHREAD_DESTRUCTOR_ITERATIONS - 1;
        *serial = child->life.serial;
        epoch_advance(self);
    }
    recorder_leave(self);
    return child;
}

/* A signal handler may have run first, and had the thread adopted. */
static OUT_OF_LINE void begin_thread(struct recorder *self)
{
    this_thread.entry_version = ENTRY_INSIDE;
    atomic_signal_fence(memory_order_seq_cst); /* pairs with an entry from a signal handler */
    if (thread_table_open()) {
        if (this_thread.recorder) {
            recorder_thread(this_thread.recorder)->ended_ns = trace_now();
            STORE_RELEASE(recorder_thread(this_thread.recorder)->state, TRACE_ENDED);
            this_thread.recorder->life.joined = true;
            thread_table_retire(this_thread.recorder);
        }
        bind_to_this_thread(self);
        thread_table_close();
        if (has_end_key)
            pthread_setspecific(end_key, self);
    }
    this_thread.generation = fork_generation();
    atomic_signal_fence(memory_order_seq_cst); /* as above */
    this_thread.entry_version = ENTRY_SLOW;
}

/* The call is a jump when optimized, so the thread's stack is as it would have been. */
void *record_thread_entry(void *recorder)
{
    struct recorder *self = recorder;
    begin_thread(self);
    return self->life.routine(self->life.argument);
}

/* Once the new thread runs, it may free the place where its pthread_t was stored. So that is read
 * only while the thread is kept from starting, and otherwise the thread notes it itself. */
void record_thread_created(struct recorder *child, uint32_t serial, const pthread_t *thread)
{
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return;
    if (thread_table_open()) {
        struct trace_thread *record = recorder_thread(child);
        if (!thread) {
            record->ended_ns = record->started_ns;
            STORE_RELEASE(record->state, TRACE_ENDED);
            thread_table_retire(child);
        } else if (child->life.serial == serial && record->state == TRACE_STARTING) {
            thread_table_set_handle(*thread, child);
        }
        thread_table_close();
    }
    recorder_leave(self);
}

struct join_wait {
    struct pending_wait wait;
    const struct join_request *request;
    struct handle handle; /* a copy: the pthread_t is free for reuse once joined */
    struct recorder *target;
};

static int block_on_join(struct pending_wait *wait)
{
    const struct join_request *request = ((struct join_wait *)wait)->request;
    return request->block(request);
}

static void finish_join(struct recorder *self, struct pending_wait *wait, int result)
{
    struct join_wait *joining = (struct join_wait *)wait;
    if (!joining->handle.serial || !thread_table_open())
        return;
    if (joining->target)
        joining->target->life.joiners--;
    if (result == 0) {
        wait->cause = (struct trace_cause){joining->handle.serial, 0};
        epoch_advance(self);
        thread_table_join(self, &joining->handle);
        struct handle *current = thread_table_find_handle(joining->request->thread);
        if (current->serial == joining->handle.serial)
            current->serial = 0;
    }
    thread_table_close();
    struct trace_past_wait past = wait_for_history(wait, result == 0);
    history_add(self, &past);
}

static void note_join(struct recorder *self, trace_ref thread, trace_ref stack)
{
    bool in_loader = loader_holds_add(self, stack);
    operation_note(self,
                   (struct operation_key){.kind = TRACE_OP_JOIN, .object = thread, .stack = stack});
    if (in_loader)
        loader_holds_remove(self);
}

int record_join(const struct join_request *request)
{
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return request->block(request);
    struct join_wait joining = {
        .wait = {.facts = {.kind = TRACE_WAIT_JOIN,
                           .blocking_mode = (uint8_t)request->blocking_mode,
                           .stack = recorder_stack(self, request->caller),
                           .since_ns = recorder_now(self)},
                 .idle = true},
        .request = request,
    };
    if (thread_table_open()) {
        const struct handle *handle = thread_table_find_handle(request->thread);
        if (handle)
            joining.handle = *handle;
        joining.target = handle_recorder(handle);
        if (joining.target) {
            joining.target->life.joiners++; /* which keeps its record from being recycled */
            joining.wait.facts.object = joining.target->life.ref;
        }
        thread_table_close();
    }
    if (joining.handle.serial && request->blocking_mode == TRACE_FOREVER)
        note_join(self, joining.handle.identity, joining.wait.facts.stack);
    /* Joining oneself, or a thread that is long gone, returns at once. */
    if (joining.target == self || (joining.handle.serial && !joining.target))
        joining.wait.facts.blocking_mode = TRACE_TRY;
    if (joining.wait.facts.blocking_mode == TRACE_FOREVER)
        wakers_sample(joining.wait.facts.since_ns, false);
    return wait_block(self, &joining.wait, block_on_join, finish_join);
}

static void amend_thread(pthread_t thread, void (*amend)(struct trace_thread *, const char *),
                         const char *text)
{
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return;
    if (thread_table_open()) {
        struct recorder *other = handle_recorder(thread_table_find_handle(thread));
        if (other)
            amend(recorder_thread(other), text);
        thread_table_close();
    }
    recorder_leave(self);
}

static void mark_cancelled(struct trace_thread *thread, const char *unused)
{
    (void)unused;
    STORE_RELAXED(thread->cancelled, 1);
}

void record_cancel(pthread_t thread)
{
    amend_thread(thread, mark_cancelled, NULL);
}

static void set_name(struct trace_thread *thread, const char *name)
{
    strncpy(thread->name, name, sizeof thread->name - 1);
}

void record_thread_name(pthread_t thread, const char *name)
{
    amend_thread(thread, set_name, name);
}
