/* The invariants in shim/record/locks/locks.h. One thread destroys a lock and makes another at its
 * address, while a second flushes its counter for the old one, and a third lets go of it: as a
 * dependency that names it, or as its last waiter. */
#include "tests/model_check/recorder/models.h"

#include <string.h>

#include "shim/record/locks/activity.h"
#include "shim/record/locks/counters.h"
#include "shim/record/locks/observer.h"
#include "shim/record/locks/queue.h"
#include "shim/record/locks/sites.h"
#include "shim/record/store/settings.h"

enum { FLUSHER, DESTROYER, USER };
enum { OLD_ACQUISITIONS = 3 };

static struct recorder recorder;
static struct trace_activity activity;
static const struct trace_tally once = {.acquisitions = 1};

static PER_TRACE uint64_t tag;
static PER_TRACE trace_ref site;
static PER_TRACE struct trace_lock *merged, *old_lock, *new_lock;
static PER_TRACE unsigned queues_folded;

static const struct object object = {&tag, &tag, TRACE_RWLOCK};

/* ---- Stand-ins for the files around locks.c and counters.c ---- */

const struct request_observer *observer;
const struct option_value *settings;

trace_ref site_intern(struct recorder *self, const struct object *created, unsigned traits,
                      trace_ref stack)
{
    (void)self, (void)created, (void)traits, (void)stack;
    return site;
}

bool site_keeps(const struct trace_lock *lock)
{
    (void)lock;
    return false;
}

struct trace_lock *site_merged_lock(trace_ref ref)
{
    MODEL_ASSERT(ref == site);
    return merged;
}

bool activity_make_whole(struct recorder *self)
{
    return activity_is_whole(self);
}

void queue_add_share(const struct recorder *self, struct trace_lock *lock, uint64_t acquisitions)
{
    (void)self, (void)acquisitions;
    MODEL_ASSERT(lock->queue && latch_is_held(&lock->latch));
}

void queue_fold(struct trace_lock *lock, struct trace_lock *into)
{
    MODEL_ASSERT(into == merged && queue_of(lock)->waiters == 0);
    lock->queue = 0;
    queues_folded++;
}

/* ---- The scenarios ---- */

static void count_old_lock(void)
{
    site = record_allocate(sizeof(struct trace_site));
    merged = record_at(record_allocate(sizeof *merged));
    merged->state = TRACE_MERGED;
    memset(&activity, 0, sizeof activity);
    activity.record.units = UINT16_MAX;
    recorder.activity = &activity;
    recorder.counters = activity.counters;
    old_lock = lock_initialized(&recorder, &object, (struct lock_facts){0}, 0);
    for (int i = 0; i < OLD_ACQUISITIONS; i++)
        counter_add(&recorder, old_lock, &once);
    MODEL_ASSERT(old_lock->tally.acquisitions < OLD_ACQUISITIONS);
}

static void destroy_and_create(void)
{
    lock_destroyed(old_lock);
    new_lock = lock_initialized(&recorder, &object, (struct lock_facts){0}, 0);
    if (new_lock == old_lock)
        model_write(0, MODEL_HERE);
    if (new_lock)
        tally_add(&new_lock->tally, &once);
}

static void play(unsigned thread, void (*use)(void))
{
    if (thread == FLUSHER)
        counters_flush(&recorder);
    else if (thread == DESTROYER)
        destroy_and_create();
    else
        use();
}

static void counts_add_up(void)
{
    if (!trace_is_complete())
        return;
    MODEL_ASSERT(merged->address == 1 && merged->tally.acquisitions == OLD_ACQUISITIONS);
    MODEL_ASSERT(new_lock->tally.acquisitions == 1 && lock_by_tag(&object) == new_lock);
    MODEL_ASSERT(new_lock == old_lock ||
                 (old_lock->record.kind == TRACE_FREE && old_lock->next == 0));
}

static void add_dependency(void)
{
    count_old_lock();
    lock_reference(lock_ref(old_lock));
}

static void drop_dependency(void)
{
    MODEL_ASSERT(old_lock->record.kind == TRACE_LOCK && new_lock != old_lock);
    model_read(0, MODEL_HERE);
    lock_unreference(lock_ref(old_lock));
}

static void play_with_dependency(unsigned thread)
{
    play(thread, drop_dependency);
}

const struct scenario folding_keeps_counts = {3, add_dependency, play_with_dependency,
                                              counts_add_up};

static void add_waiter(void)
{
    count_old_lock();
    old_lock->queue = record_allocate(sizeof(struct trace_queue));
    queue_of(old_lock)->waiters = 1;
}

/* As wait_dequeue() does. */
static void leave_queue(void)
{
    if (!latch_take(&old_lock->latch))
        return;
    MODEL_ASSERT(old_lock->queue && new_lock != old_lock);
    model_read(0, MODEL_HERE);
    queue_of(old_lock)->waiters--;
    bool is_dying = lock_has(old_lock, LOCK_DYING);
    queue_close(old_lock);
    if (is_dying)
        lock_finish_dying(old_lock);
}

static void play_with_waiter(unsigned thread)
{
    play(thread, leave_queue);
}

static void queue_was_folded_once(void)
{
    counts_add_up();
    MODEL_ASSERT(queues_folded == 1 || !trace_is_complete());
}

const struct scenario folding_awaits_waiter = {3, add_waiter, play_with_waiter,
                                               queue_was_folded_once};
