#include "shim/record/locks/loader.h"

#include "shim/platform/layout.h"
#include "shim/record/store/settings.h"

/* Only the load lock is called recursive, which is how a report tells the two apart. */
static struct lock_facts describe(void *address)
{
    return (struct lock_facts){
        .traits = address == &loader_locks[LOADER_LOAD_LOCK] ? TRACE_RECURSIVE : 0U};
}

struct trace_lock *loader_lock_record(struct recorder *self, enum loader_lock which,
                                      trace_ref stack)
{
    if (!loader_locks || settings[OPTION_SCOPE].number != SCOPE_ALL)
        return NULL;
    struct object object = {.address = &loader_locks[which], .type = TRACE_LOADER};
    return lock_identify(self, &object, describe, stack);
}

bool loader_lock_is_owned(enum loader_lock which)
{
    int owner = loader_locks ? mutex_owner(&loader_locks[which]) : 0;
    return UNLIKELY(owner) && owner == current_tid();
}

OUT_OF_LINE bool loader_holds_add_owned(struct recorder *self, trace_ref stack)
{
    bool added = false;
    for (enum loader_lock which = 0; which < LOADER_LOCKS; which++) {
        const struct trace_lock *lock =
            loader_lock_is_owned(which) ? loader_lock_record(self, which, stack) : NULL;
        added |= lock && holds_add(self, lock, TRACE_EXCLUSIVE, stack);
    }
    return added;
}

void loader_holds_remove(struct recorder *self)
{
    while (self->depth &&
           lock_site(lock_of_tag(self->holds[self->depth - 1].tag))->type == TRACE_LOADER)
        holds_set_depth(self, self->depth - 1);
}
