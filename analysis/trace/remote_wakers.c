#include "analysis/trace/remote_wakers.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/model/storage.h"

enum { MOST_REMOTE_WAKERS = 1024 };

/* One process's view of a semaphore. Views of one semaphore have the same place in shared memory,
 * or the same address in processes that were forked from one image of a program. */
struct view {
    struct lock *lock;
    uint64_t key;
};

static bool is_shared_semaphore(const struct lock *lock)
{
    return lock->type == TRACE_SEMAPHORE && lock->site->traits & TRACE_PROCESS_SHARED &&
           !lock->merged && (lock->waiting || lock->waker_count);
}

static uint64_t place_key(const struct shared_lock *shared)
{
    return hash_number(hash_number(hash_number(HASH_START, shared->device), shared->inode),
                       shared->offset);
}

static int by_key(const void *left, const void *right)
{
    const struct view *a = left, *b = right;
    if (a->key != b->key)
        return COMPARE(a->key, b->key);
    return COMPARE(a->lock->model->number, b->lock->model->number);
}

static struct view *list_views(const struct recording *recording, size_t *count)
{
    struct view *views = NULL;
    for (size_t m = 0; m < recording->count; m++) {
        struct model *model = recording->models[m];
        uint64_t program = hash_text(HASH_START, model->program);
        for (size_t i = 0; i < model->lock_count; i++)
            if (is_shared_semaphore(&model->locks[i]))
                APPEND(views, *count) =
                    (struct view){&model->locks[i], hash_number(program, model->locks[i].address)};
        for (size_t i = 0; i < model->shared_lock_count; i++) {
            struct lock *lock = &model->locks[model->shared_locks[i].lock->index];
            if (is_shared_semaphore(lock))
                APPEND(views, *count) = (struct view){lock, place_key(&model->shared_locks[i])};
        }
    }
    sort(views, *count, sizeof *views, by_key);
    return views;
}

static int most_first(const void *left, const void *right)
{
    const struct waker *a = left, *b = right;
    if (a->count != b->count)
        return COMPARE(b->count, a->count);
    if (a->stack->model != b->stack->model)
        return COMPARE(a->stack->model->number, b->stack->model->number);
    return a->stack != b->stack ? COMPARE(a->stack->index, b->stack->index)
                                : COMPARE(a->thread, b->thread);
}

static bool has_wakers_from(const struct lock *lock, const struct model *model)
{
    for (size_t i = 0; i < lock->remote_waker_count; i++)
        if (lock->remote_wakers[i].stack->model == model)
            return true;
    return false;
}

/* Which post ended which wait is not known, so the waiting that the lock's own process did not end
 * is divided by count. */
static void divide_waiting(const struct lock *lock, struct waker *wakers, size_t count)
{
    double left_ns = (double)lock->wait_ns, posts = 0;
    for (size_t i = 0; i < lock->waker_count; i++)
        left_ns -= (double)lock->wakers[i].wait_ns;
    for (size_t i = 0; i < count; i++)
        posts += (double)wakers[i].count;
    for (size_t i = 0; i < count; i++)
        wakers[i].wait_ns =
            left_ns > 0 && posts > 0 ? (uint64_t)(left_ns * (double)wakers[i].count / posts) : 0;
}

static void link_one(struct lock *lock, const struct view *views, size_t view_count)
{
    struct waker *wakers = NULL;
    size_t count = 0;
    for (size_t i = 0; i < lock->remote_waker_count; i++)
        APPEND(wakers, count) = lock->remote_wakers[i];
    for (size_t v = 0; v < view_count && count < MOST_REMOTE_WAKERS; v++) {
        const struct lock *other = views[v].lock;
        if (other->model == lock->model || has_wakers_from(lock, other->model))
            continue;
        for (size_t i = 0; i < other->waker_count && count < MOST_REMOTE_WAKERS; i++)
            APPEND(wakers, count) = (struct waker){.thread = other->wakers[i].thread,
                                                   .stack = other->wakers[i].stack,
                                                   .count = other->wakers[i].count};
    }
    sort(wakers, count, sizeof *wakers, most_first);
    divide_waiting(lock, wakers, count);
    lock->remote_wakers = arena_copy(&lock->model->storage->arena, wakers, count, sizeof *wakers);
    lock->remote_waker_count = count;
    free(wakers);
}

void link_remote_wakers(const struct recording *recording)
{
    size_t count = 0;
    struct view *views = list_views(recording, &count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && views[end].key == views[first].key)
            end++;
        for (size_t i = first; end - first > 1 && i < end; i++)
            if (views[i].lock->wait_ns)
                link_one(views[i].lock, views + first, end - first);
    }
    free(views);
}
