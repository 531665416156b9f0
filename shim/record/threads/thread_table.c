#include "shim/record/threads/thread_table.h"

#include <errno.h>
#include <string.h>

#include "common/wait_state.h"
#include "shim/platform/syscall.h"
#include "shim/record/locks/activity.h"
#include "shim/record/locks/counters.h"
#include "shim/record/locks/holds.h"
#include "shim/record/locks/operations.h"
#include "shim/record/locks/wait_batch.h"
#include "shim/record/store/hash.h"
#include "shim/record/store/private_memory.h"
#include "shim/record/threads/timeline.h"
#include "shim/record/threads/wakers.h"

enum { KEPT_THREADS = 256, BUCKETS = 512, REAPING_TRIES = 4, ANY_ANCESTOR = 1 };

/* The threads started from one stack by one ancestor, or by ANY_ANCESTOR. */
struct thread_group {
    struct thread_group *next;
    trace_ref created, ancestor;
    trace_ref merged_thread;
    uint32_t ended;
    uint32_t joined;
    trace_ref joiner; /* of all that were joined; 0 if they differ */
};

static PER_TRACE struct {
    uint8_t latch;
    uint32_t serials;
    struct recorder *first_ended, *last_ended; /* ended, but perhaps still known to the kernel */
    struct recorder *spare;
    struct recorder *unfinished; /* the trace had no room for its records */
    trace_ref spare_threads;     /* linked by `merged_thread` */
    struct thread_group *groups[BUCKETS];
    struct handle *handles[BUCKETS];
} thread_table;

bool thread_table_open(void)
{
    return latch_take(&thread_table.latch);
}

void thread_table_close(void)
{
    latch_release(&thread_table.latch);
}

static struct thread_group *group_of(trace_ref created, trace_ref ancestor)
{
    struct thread_group **bucket = &thread_table.groups[mix(created, ancestor) % BUCKETS];
    struct thread_group *thread_group = *bucket;
    while (thread_group && (thread_group->created != created || thread_group->ancestor != ancestor))
        thread_group = thread_group->next;
    if (!thread_group && (thread_group = private_allocate(sizeof *thread_group))) {
        *thread_group =
            (struct thread_group){.next = *bucket, .created = created, .ancestor = ancestor};
        *bucket = thread_group;
    }
    return thread_group;
}

struct handle *thread_table_find_handle(pthread_t thread)
{
    struct handle *handle = thread_table.handles[mix(thread, 0) % BUCKETS];
    while (handle && handle->key != thread)
        handle = handle->next;
    return handle;
}

void thread_table_set_handle(pthread_t thread, struct recorder *recorder)
{
    struct handle **bucket = &thread_table.handles[mix(thread, 0) % BUCKETS];
    struct handle *handle = thread_table_find_handle(thread);
    if (!handle) {
        if (!(handle = private_allocate(sizeof *handle)))
            return;
        *handle = (struct handle){.key = thread, .next = *bucket};
        *bucket = handle;
    }
    handle->recorder = recorder;
    handle->serial = recorder->life.serial;
    handle->identity = recorder->life.identity;
}

struct recorder *handle_recorder(const struct handle *handle)
{
    return handle && handle->serial && handle->recorder->life.serial == handle->serial
               ? handle->recorder
               : NULL;
}

/* A record that is in the trace's list of threads, and still TRACE_UNUSED; or 0. */
static trace_ref blank_thread(void)
{
    trace_ref ref = thread_table.spare_threads ? thread_table.spare_threads
                                               : record_allocate(sizeof(struct trace_thread));
    if (!ref)
        return 0;
    struct trace_thread *thread = record_at(ref);
    if (thread_table.spare_threads) {
        thread_table.spare_threads = thread->merged_thread;
        memset(thread->name, 0, sizeof thread->name);
        memset(&thread->activity, 0, sizeof *thread - offsetof(struct trace_thread, activity));
        thread->tid = 0;
    } else {
        thread->next = trace->first_thread;
        record_publish(ref, TRACE_THREAD);
        STORE_RELEASE(trace->first_thread, ref);
    }
    thread->serial = ++thread_table.serials;
    thread->slice_shift = FIRST_SLICE_SHIFT;
    thread->started_ns = trace_now();
    return ref;
}

static bool is_gone(const struct recorder *recorder)
{
    uint32_t tid = recorder_thread(recorder)->tid;
    return recorder->life.joiners == 0 &&
           (recorder->life.joined || !tid || SYSCALL(SYS_tgkill, trace->pid, tid, 0) == -ESRCH);
}

/* A lock whose owner has exited must keep its owner. */
static bool still_owns_lock(const struct recorder *recorder)
{
    for (uint32_t i = 0; i < recorder->depth; i++) {
        const struct trace_hold *hold = &recorder->holds[i];
        if (!hold_is_stale(hold) && lock_site(lock_of_tag(hold->tag))->type != TRACE_SEMAPHORE)
            return true;
    }
    return false;
}

static void recycle(struct recorder *recorder)
{
    struct trace_thread *thread = recorder_thread(recorder);
    counters_flush(recorder);
    wait_batch_flush(recorder);
    holds_set_depth(recorder, 0);
    STORE_RELEASE(thread->activity, 0);
    if (recorder->life.is_merged) {
        struct trace_thread *merged_thread = record_at(recorder->life.identity);
        STORE_RELEASE(thread->state, TRACE_UNUSED);
        merged_thread->lived_ns += thread->ended_ns - thread->started_ns;
        merged_thread->ended_ns = thread->ended_ns;
        memcpy(merged_thread->name, thread->name, sizeof merged_thread->name);
        timeline_merge(merged_thread, thread);
        thread->merged_thread = thread_table.spare_threads;
        thread_table.spare_threads = recorder->life.ref;
    }
    recorder->life.serial = 0;
    recorder->next = thread_table.spare;
    thread_table.spare = recorder;
}

static void append_ended(struct recorder *recorder)
{
    recorder->next = NULL;
    *(thread_table.first_ended ? &thread_table.last_ended->next : &thread_table.first_ended) =
        recorder;
    thread_table.last_ended = recorder;
}

void thread_table_retire(struct recorder *recorder)
{
    if (recorder->life.thread_group)
        recorder->life.thread_group->ended++;
    wakers_note_thread_end();
    append_ended(recorder);
}

static void reap(void)
{
    for (int i = 0; i < REAPING_TRIES && thread_table.first_ended; i++) {
        struct recorder *recorder = thread_table.first_ended;
        thread_table.first_ended = recorder->next;
        if (is_gone(recorder) && !still_owns_lock(recorder))
            recycle(recorder);
        else
            append_ended(recorder);
    }
}

static struct recorder *new_recorder(void)
{
    if (!thread_table.unfinished)
        thread_table.unfinished = private_allocate(sizeof *thread_table.unfinished);
    struct recorder *recorder = thread_table.unfinished;
    if (!recorder || !activity_create(recorder))
        return NULL;
    thread_table.unfinished = NULL;
    return holds_grow(recorder) ? recorder : NULL;
}

static void merge_thread(struct recorder *recorder, struct trace_thread *thread)
{
    struct thread_group *thread_group = group_of(thread->created, thread->parent);
    if (!thread_group ||
        (!thread_group->merged_thread && !(thread_group->merged_thread = blank_thread())))
        return;
    struct trace_thread *merged_thread = record_at(thread_group->merged_thread);
    if (merged_thread->members++ == 0 || thread->parent_epoch < merged_thread->parent_epoch)
        merged_thread->parent_epoch = thread->parent_epoch;
    merged_thread->parent = thread->parent;
    merged_thread->created = thread->created;
    merged_thread->joiner = 0;
    STORE_RELEASE(merged_thread->state, TRACE_MERGED_THREAD);
    thread->merged_thread = recorder->life.identity = thread_group->merged_thread;
    recorder->life.is_merged = true;
}

/* The children of a merged thread count as its parent's, which bounds the merged threads. */
static void set_parent(struct trace_thread *thread, const struct recorder *parent)
{
    const struct trace_thread *merged_thread =
        parent->life.is_merged ? record_at(parent->life.identity) : NULL;
    thread->parent = merged_thread ? merged_thread->parent : parent->life.ref;
    thread->parent_epoch =
        merged_thread ? recorder_thread(parent)->parent_epoch : (uint32_t)parent->epoch;
}

static void begin_life(struct recorder *recorder, trace_ref ref)
{
    struct trace_thread *thread = record_at(ref);
    recorder->life = (struct thread_life){.ref = ref, .identity = ref, .serial = thread->serial};
    recorder->epoch = 0;
    operations_reset(recorder);
    recorder->until_sample = 0;
    recorder->sample_interval = 1;
    STORE_RELEASE(thread->activity, recorder->activity_ref);
    wait_state_end(&recorder->activity->wait);
}

struct recorder *thread_table_add(const struct recorder *parent, trace_ref created)
{
    reap();
    if (!thread_table.spare)
        thread_table.spare = new_recorder();
    struct recorder *recorder = thread_table.spare;
    trace_ref ref = recorder ? blank_thread() : 0;
    if (!ref)
        return NULL;
    thread_table.spare = recorder->next;
    trace_ref last_identity = recorder->life.identity; /* whose dependencies it knows */
    begin_life(recorder, ref);

    struct trace_thread *thread = record_at(ref);
    thread->created = created;
    if (parent)
        set_parent(thread, parent);
    recorder->life.thread_group = group_of(created, ANY_ANCESTOR);
    if (recorder->life.thread_group && recorder->life.thread_group->ended >= KEPT_THREADS)
        merge_thread(recorder, thread);
    if (last_identity && last_identity != recorder->life.identity) {
        memset(recorder->dependencies, 0, sizeof recorder->dependencies);
        memset(recorder->patterns, 0, sizeof recorder->patterns);
    }
    wakers_note_thread_start();
    STORE_RELEASE(thread->state, TRACE_STARTING);
    return recorder;
}

void thread_table_join(const struct recorder *joiner, const struct handle *handle)
{
    struct trace_thread *thread = record_at(handle->identity);
    trace_ref joiner_ref = joiner->life.is_merged ? 0 : joiner->life.ref;
    if (handle_recorder(handle))
        handle->recorder->life.joined = true;
    if (thread->state == TRACE_MERGED_THREAD) {
        struct thread_group *thread_group = group_of(thread->created, thread->parent);
        thread_group->joiner =
            thread_group->joined++ == 0 || thread_group->joiner == joiner_ref ? joiner_ref : 0;
        joiner_ref = thread_group->joined == thread->members ? thread_group->joiner : 0;
    }
    thread->joiner_epoch = (uint32_t)joiner->epoch;
    STORE_RELEASE(thread->joiner, joiner_ref);
}
