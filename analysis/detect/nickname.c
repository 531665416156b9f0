#include "analysis/detect/nickname.h"

#include <stdio.h>
#include <string.h>

#include "analysis/base/memory.h"
#include "analysis/symbols/names.h"

static const struct shared_lock *place_of(const struct lock *lock)
{
    for (size_t i = 0; i < lock->model->shared_lock_count; i++)
        if (lock->model->shared_locks[i].lock == lock)
            return &lock->model->shared_locks[i];
    return NULL;
}

static bool same_lock(const struct use *a, const struct use *b)
{
    if (a->lock->model == b->lock->model)
        return a->lock == b->lock && a->instance == b->instance;
    const struct shared_lock *one = place_of(a->lock), *other = place_of(b->lock);
    if (one && other)
        return one->device == other->device && one->inode == other->inode &&
               one->offset == other->offset;
    return !one && !other && a->lock->address == b->lock->address; /* a forked child's copy */
}

static size_t position_of(const struct nicknames *nicknames, const struct use *use)
{
    size_t i = 0;
    while (i < nicknames->count && !same_lock(nicknames->uses[i], use))
        i++;
    return i;
}

static const struct use *use_at(const struct finding *finding, size_t index)
{
    return index % 2 ? &finding->steps[index / 2].wants : &finding->steps[index / 2].holds;
}

/* Whether its name is short, and is no other lock's in the finding. */
static bool has_own_name(const struct finding *finding, const struct use *use)
{
    const char *name = lock_name(use->lock);
    if (use->lock->merged || strstr(name, " at "))
        return false;
    for (size_t i = 0; !use->lock->site->module && i < 2 * finding->step_count; i++) {
        const struct use *other = use_at(finding, i);
        if (other->lock && same_lock(use, other) != (strcmp(name, lock_name(other->lock)) == 0))
            return false;
    }
    return true;
}

static void add_use(struct nicknames *nicknames, const struct finding *finding,
                    const struct use *use)
{
    size_t next = nicknames->count;
    if (next == COUNT_OF(nicknames->uses) || position_of(nicknames, use) < next ||
        has_own_name(finding, use))
        return;
    snprintf(nicknames->texts[next], sizeof nicknames->texts[next], "%s %c",
             type_name(use->lock->type), (char)('A' + next));
    nicknames->uses[nicknames->count++] = use;
}

void nicknames_assign(struct nicknames *nicknames, const struct finding *finding)
{
    const struct use *first = NULL;
    bool several = false;
    nicknames->count = 0;
    for (size_t i = 0; i < 2 * finding->step_count; i++) {
        const struct use *use = use_at(finding, i);
        if (!use->lock)
            continue;
        first = first ? first : use;
        several = several || !same_lock(first, use);
        add_use(nicknames, finding, use);
    }
    if (!several)
        nicknames->count = 0;
}

const char *nickname_of(const struct nicknames *nicknames, const struct use *use)
{
    size_t position = position_of(nicknames, use);
    return position < nicknames->count ? nicknames->texts[position] : lock_name(use->lock);
}
