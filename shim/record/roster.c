#include "shim/record/roster.h"

#include <errno.h>
#include <string.h>

#include "shim/platform/syscall.h"
#include "shim/record/brief.h"
#include "shim/record/counters.h"
#include "shim/record/holds.h"
#include "shim/record/timeline.h"
#include "shim/record/wakers.h"

enum { KEPT_THREADS = 256, BUCKETS = 512, REAPING_TRIES = 4, ANY_ANCESTOR = 1 };

/* The threads started from one stack. Unless for ANY_ANCESTOR, those of them that form one crowd.
 */
struct family {
    struct family *next;
    trace_ref created, ancestor;
    trace_ref crowd;
    uint32_t ended;
    uint32_t joined;
    trace_ref joiner; /* of all that were joined; 0 if they differ */
};

static PER_TRACE struct {
    uint8_t latch;
    uint32_t serials;
    struct recorder *first_ended, *last_ended; /* waiting to be gone */
    struct recorder *spare;
    struct recorder *unfinished; /* the trace had no room for its records */
    trace_ref spare_threads;     /* linked by `crowd` */
    struct family *families[BUCKETS];
    struct handle *handles[BUCKETS];
} roster;

bool roster_open(void)
{
    return latch_take(&roster.latch);
}

void roster_close(void)
{
    latch_release(&roster.latch);
}

static struct family *family_of(trace_ref created, trace_ref ancestor)
{
    struct family **bucket = &roster.families[mix(created, ancestor) % BUCKETS];
    struct family *family = *bucket;
    while (family && (family->created != created || family->ancestor != ancestor))
        family = family->next;
    if (!family && (family = private_allocate(sizeof *family))) {
        *family = (struct family){.next = *bucket, .created = created, .ancestor = ancestor};
        *bucket = family;
    }
    return family;
}

struct handle *roster_find_handle(pthread_t thread)
{
    struct handle *handle = roster.handles[mix(thread, 0) % BUCKETS];
    while (handle && handle->key != thread)
        handle = handle->next;
    return handle;
}

void roster_set_handle(pthread_t thread, struct recorder *recorder)
{
    struct handle **bucket = &roster.handles[mix(thread, 0) % BUCKETS];
    struct handle *handle = roster_find_handle(thread);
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
    trace_ref ref =
        roster.spare_threads ? roster.spare_threads : record_allocate(sizeof(struct trace_thread));
    if (!ref)
        return 0;
    struct trace_thread *thread = record_at(ref);
    if (roster.spare_threads) {
        roster.spare_threads = thread->crowd;
        memset(thread->name, 0, sizeof thread->name);
        memset(&thread->activity, 0, sizeof *thread - offsetof(struct trace_thread, activity));
        thread->tid = 0;
    } else {
        thread->next = trace->first_thread;
        record_publish(ref, TRACE_THREAD);
        PUBLISH(trace->first_thread, ref);
    }
    thread->serial = ++roster.serials;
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

static void take_back(struct recorder *recorder)
{
    struct trace_thread *thread = recorder_thread(recorder);
    counters_flush(recorder);
    brief_flush(recorder);
    holds_set_depth(recorder, 0);
    PUBLISH(thread->activity, 0);
    if (recorder->life.in_crowd) {
        struct trace_thread *crowd = record_at(recorder->life.identity);
        PUBLISH(thread->state, TRACE_UNUSED);
        crowd->lived_ns += thread->ended_ns - thread->started_ns;
        crowd->ended_ns = thread->ended_ns;
        memcpy(crowd->name, thread->name, sizeof crowd->name);
        timeline_merge(crowd, thread);
        thread->crowd = roster.spare_threads;
        roster.spare_threads = recorder->life.ref;
    }
    recorder->life.serial = 0;
    recorder->next = roster.spare;
    roster.spare = recorder;
}

static void append_ended(struct recorder *recorder)
{
    recorder->next = NULL;
    *(roster.first_ended ? &roster.last_ended->next : &roster.first_ended) = recorder;
    roster.last_ended = recorder;
}

void roster_retire(struct recorder *recorder)
{
    if (recorder->life.family)
        recorder->life.family->ended++;
    wakers_note_thread_end();
    append_ended(recorder);
}

static void reap(void)
{
    for (int i = 0; i < REAPING_TRIES && roster.first_ended; i++) {
        struct recorder *recorder = roster.first_ended;
        roster.first_ended = recorder->next;
        if (is_gone(recorder) && !still_owns_lock(recorder))
            take_back(recorder);
        else
            append_ended(recorder);
    }
}

static struct recorder *new_recorder(void)
{
    if (!roster.unfinished)
        roster.unfinished = private_allocate(sizeof *roster.unfinished);
    struct recorder *recorder = roster.unfinished;
    trace_ref activity =
        recorder ? record_allocate(in_whole_lines(sizeof(struct trace_activity))) : 0;
    if (!activity)
        return NULL;
    roster.unfinished = NULL;
    recorder->activity_ref = activity;
    recorder->activity = record_at(activity);
    recorder->random = activity;
    record_publish(activity, TRACE_ACTIVITY);
    return holds_grow(recorder) ? recorder : NULL;
}

static void join_crowd(struct recorder *recorder, struct trace_thread *thread)
{
    struct family *family = family_of(thread->created, thread->parent);
    if (!family || (!family->crowd && !(family->crowd = blank_thread())))
        return;
    struct trace_thread *crowd = record_at(family->crowd);
    if (crowd->members++ == 0 || thread->parent_epoch < crowd->parent_epoch)
        crowd->parent_epoch = thread->parent_epoch;
    crowd->parent = thread->parent;
    crowd->created = thread->created;
    crowd->joiner = 0;
    PUBLISH(crowd->state, TRACE_CROWD);
    thread->crowd = recorder->life.identity = family->crowd;
    recorder->life.in_crowd = true;
}

/* A crowd member's children count as its ancestor's, or crowds would beget crowds without end. */
static void set_parent(struct trace_thread *thread, const struct recorder *parent)
{
    const struct trace_thread *crowd =
        parent->life.in_crowd ? record_at(parent->life.identity) : NULL;
    thread->parent = crowd ? crowd->parent : parent->life.ref;
    thread->parent_epoch = crowd ? recorder_thread(parent)->parent_epoch : (uint32_t)parent->epoch;
}

static void begin_life(struct recorder *recorder, trace_ref ref)
{
    struct trace_thread *thread = record_at(ref);
    recorder->life = (struct thread_life){.ref = ref, .identity = ref, .serial = thread->serial};
    recorder->epoch = 0;
    recorder->until_sample = 0;
    recorder->sample_interval = 1;
    thread->activity = recorder->activity_ref;
    if (recorder->activity->wait.serial % 2)
        recorder->activity->wait.serial++;
}

struct recorder *roster_add(const struct recorder *parent, trace_ref created)
{
    reap();
    if (!roster.spare)
        roster.spare = new_recorder();
    struct recorder *recorder = roster.spare;
    trace_ref ref = recorder ? blank_thread() : 0;
    if (!ref)
        return NULL;
    roster.spare = recorder->next;
    trace_ref last_identity = recorder->life.identity; /* whose dependencies it knows */
    begin_life(recorder, ref);

    struct trace_thread *thread = record_at(ref);
    thread->created = created;
    if (parent)
        set_parent(thread, parent);
    recorder->life.family = family_of(created, ANY_ANCESTOR);
    if (recorder->life.family && recorder->life.family->ended >= KEPT_THREADS)
        join_crowd(recorder, thread);
    if (last_identity && last_identity != recorder->life.identity) {
        memset(recorder->dependencies, 0, sizeof recorder->dependencies);
        memset(recorder->patterns, 0, sizeof recorder->patterns);
    }
    wakers_note_thread_start();
    PUBLISH(thread->state, TRACE_STARTING);
    return recorder;
}

void roster_join(const struct recorder *joiner, const struct handle *handle)
{
    struct trace_thread *thread = record_at(handle->identity);
    trace_ref joiner_ref = joiner->life.in_crowd ? 0 : joiner->life.ref;
    if (handle_recorder(handle))
        handle->recorder->life.joined = true;
    if (thread->state == TRACE_CROWD) {
        struct family *family = family_of(thread->created, thread->parent);
        family->joiner = family->joined++ == 0 || family->joiner == joiner_ref ? joiner_ref : 0;
        joiner_ref = family->joined == thread->members ? family->joiner : 0;
    }
    thread->joiner_epoch = (uint32_t)joiner->epoch;
    PUBLISH(thread->joiner, joiner_ref);
}
