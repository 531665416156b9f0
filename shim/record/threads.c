#include "shim/record/threads.h"

#include <limits.h>
#include <string.h>
#include <sys/prctl.h>

#include "shim/platform/syscall.h"
#include "shim/record/misuse.h"
#include "shim/record/order.h"
#include "shim/record/roster.h"
#include "shim/record/wakers.h"

/* Its destructor tells of a thread's end. It is made early, because setting one of the first 32
 * keys needs no malloc. */
static pthread_key_t end_key;
static bool has_end_key;

void thread_refresh_name(struct recorder *self)
{
    SYSCALL(SYS_prctl, PR_GET_NAME, recorder_thread(self)->name);
}

static void note_locks_left_held(struct recorder *self)
{
    holds_drop_stale(self);
    for (uint32_t i = 0; i < self->depth; i++) {
        struct trace_lock *lock = lock_of_tag(self->holds[i].tag);
        const struct trace_site *site = lock_site(lock);
        if (site->type != TRACE_SEMAPHORE && !(site->traits & TRACE_ROBUST))
            misuse_note(self, TRACE_EXIT_HOLDING, lock, self->holds[i].stack);
    }
}

/* The host's own destructors may still lock and unlock, so this waits for the last round. */
static void on_thread_end(void *value)
{
    if (entrance.pass == PASS_INSIDE) /* cancelled asynchronously in the recorder */
        entrance.pass = PASS_NONE;
    struct recorder *self = entrance.generation == fork_generation() ? recorder_enter() : NULL;
    if (!self)
        return;
    if (self->life.destructor_rounds > 0) {
        self->life.destructor_rounds--;
        pthread_setspecific(end_key, value);
    } else if (roster_open()) {
        struct trace_thread *thread = recorder_thread(self);
        thread_refresh_name(self);
        note_locks_left_held(self);
        thread->held_at_end = self->depth;
        thread->ended_ns = trace_now();
        PUBLISH(thread->state, TRACE_ENDED);
        roster_retire(self);
        roster_close();
    }
    recorder_leave(self);
}

void threads_configure(void)
{
    has_end_key = pthread_key_create(&end_key, on_thread_end) == 0;
}

/* With the roster open. */
static void settle_in(struct recorder *self)
{
    struct trace_thread *thread = recorder_thread(self);
    thread->tid = (uint32_t)SYSCALL(SYS_gettid);
    thread_refresh_name(self);
    roster_set_handle(pthread_self(), self);
    PUBLISH(thread->state, TRACE_RUNNING);
    entrance.recorder = self;
}

void thread_adopt(void)
{
    if (!roster_open())
        return;
    struct recorder *self = roster_add(NULL, 0);
    if (self)
        settle_in(self);
    roster_close();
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
    if (roster_open()) {
        child = roster_add(self, stack);
        roster_close();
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
    entrance.pass = PASS_INSIDE;
    atomic_signal_fence(memory_order_seq_cst); /* pairs with an entry from a signal handler */
    if (roster_open()) {
        if (entrance.recorder) {
            PUBLISH(recorder_thread(entrance.recorder)->state, TRACE_ENDED);
            entrance.recorder->life.joined = true;
            roster_retire(entrance.recorder);
        }
        settle_in(self);
        roster_close();
        if (has_end_key)
            pthread_setspecific(end_key, self);
    }
    entrance.generation = fork_generation();
    atomic_signal_fence(memory_order_seq_cst); /* as above */
    entrance.pass = PASS_NONE;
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
    if (roster_open()) {
        struct trace_thread *record = recorder_thread(child);
        if (!thread) {
            record->ended_ns = record->started_ns;
            PUBLISH(record->state, TRACE_ENDED);
            roster_retire(child);
        } else if (child->life.serial == serial && record->state == TRACE_STARTING) {
            roster_set_handle(*thread, child);
        }
        roster_close();
    }
    recorder_leave(self);
}

struct join_wait {
    struct wait wait;
    const struct join_request *request;
    struct handle handle; /* a copy: the pthread_t is free for reuse once joined */
    struct recorder *target;
};

static int block_on_join(struct wait *wait)
{
    const struct join_request *request = ((struct join_wait *)wait)->request;
    return request->block(request);
}

static void finish_join(struct recorder *self, struct wait *wait, int result)
{
    struct join_wait *joining = (struct join_wait *)wait;
    if (!joining->handle.serial || !roster_open())
        return;
    if (joining->target)
        joining->target->life.joiners--;
    if (result == 0) {
        epoch_advance(self);
        roster_join(self, &joining->handle);
        struct handle *current = roster_find_handle(joining->request->thread);
        if (current->serial == joining->handle.serial)
            current->serial = 0;
    }
    roster_close();
}

int record_join(const struct join_request *request)
{
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return request->block(request);
    struct join_wait joining = {
        .wait = {.facts = {.kind = TRACE_WAIT_JOIN,
                           .patience = (uint8_t)request->patience,
                           .stack = recorder_stack(self, request->caller),
                           .since_ns = recorder_now(self)},
                 .idle = true},
        .request = request,
    };
    if (roster_open()) {
        const struct handle *handle = roster_find_handle(request->thread);
        if (handle)
            joining.handle = *handle;
        joining.target = handle_recorder(handle);
        if (joining.target) {
            joining.target->life.joiners++; /* which keeps its record from being recycled */
            joining.wait.facts.object = joining.target->life.ref;
        }
        roster_close();
    }
    /* Joining oneself, or a thread that is long gone, returns at once. */
    if (joining.target == self || (joining.handle.serial && !joining.target))
        joining.wait.facts.patience = TRACE_TRY;
    if (joining.wait.facts.patience == TRACE_FOREVER)
        wakers_sample(joining.wait.facts.since_ns, false);
    return wait_block(self, &joining.wait, block_on_join, finish_join);
}

static void amend_thread(pthread_t thread, void (*amend)(struct trace_thread *, const char *),
                         const char *text)
{
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return;
    if (roster_open()) {
        struct recorder *other = handle_recorder(roster_find_handle(thread));
        if (other)
            amend(recorder_thread(other), text);
        roster_close();
    }
    recorder_leave(self);
}

static void mark_cancelled(struct trace_thread *thread, const char *unused)
{
    (void)unused;
    POKE(thread->cancelled, 1);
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
