#include "shim/algorithms/mutex/slots.h"

#include "shim/algorithms/base/semaphore.h"
#include "shim/algorithms/base/shared_block.h"

struct slot_table {
    struct arena_header header;
    _Atomic uint32_t
        pins; /* one while it is attached, and one for each thread in its exit protocol */
    struct semaphore free_slots;
    struct binary_semaphore admission; /* held from the wait for a slot to the end of the doorway */
    _Atomic uint32_t taken;            /* a bit for each slot */
    _Atomic uint32_t holder;           /* the holder's slot; relaxed, since the lock protects it */
    uint64_t shared[];
};

/* A process runs one mutex algorithm, so a reused table holds the same protocol's variables. */
static struct arena tables;

static size_t table_bytes(const struct protocol *protocol)
{
    return sizeof(struct slot_table) + protocol->bytes;
}

static void table_unpin(const struct protocol *protocol, uint32_t block, uint32_t pins)
{
    struct slot_table *table = arena_at(block);
    if (FETCH_SUB(&table->pins, pins, acq_rel) == pins) /* pairs with itself */
        arena_give(&tables, block, table_bytes(protocol));
}

/* Attaches a table in which nobody wants the mutex yet, and in which the caller has slot 0. That
 * excludes nobody: a thread that comes next may still win the entry protocol. Returns 0 if the
 * mutex has a table already. The stores are relaxed, as attaching publishes them. */
static uint32_t table_attach(const struct protocol *protocol, struct shared_block *attached)
{
    uint32_t block = arena_take(&tables, table_bytes(protocol));
    struct slot_table *table = arena_at(block);
    STORE(&table->pins, 1, relaxed);
    STORE(&table->free_slots.count, (int32_t)protocol->slots - 1, relaxed);
    STORE(&table->taken, 1, relaxed);
    if (shared_block_attach(attached, block))
        return block;
    table_unpin(protocol, block, 1);
    return 0;
}

/* For a thread that has given up. True if it was the last to hold or want the mutex. */
static bool table_leave(const struct protocol *protocol, struct shared_block *attached,
                        uint32_t block)
{
    bool last = shared_block_unref(attached);
    if (last)
        table_unpin(protocol, block, 1);
    return last;
}

/* The semaphore has counted the caller in, so one of the protocol's slots is free. */
static unsigned slot_take(const struct protocol *protocol, struct slot_table *table)
{
    for (unsigned slot = 0;; slot = (slot + 1) % protocol->slots) {
        uint32_t bit = UINT32_C(1) << slot;
        /* Acquire: pairs with slot_give(). */
        if (!(LOAD(&table->taken, relaxed) & bit) && !(FETCH_OR(&table->taken, bit, acquire) & bit))
            return slot;
    }
}

static void slot_give(struct slot_table *table, unsigned slot)
{
    FETCH_AND(&table->taken, ~(UINT32_C(1) << slot), release); /* pairs with slot_take() */
    V(&table->free_slots);
}

static void pass_doorway(const struct protocol *protocol, struct slot_table *table, unsigned slot)
{
    if (protocol->doorway)
        protocol->doorway(table->shared, slot);
}

/* Takes a slot and passes the doorway. Only a thread that may have to wait takes `admission`. */
static bool admit(const struct protocol *protocol, struct slot_table *table, unsigned *slot,
                  struct deadline *deadline)
{
    bool may_wait = LOAD(&table->admission.count, relaxed) < 0 || !TRY_P(&table->free_slots);
    if (may_wait && !P(&table->admission, deadline))
        return false;
    bool admitted = !may_wait || P(&table->free_slots, deadline);
    if (admitted) {
        *slot = slot_take(protocol, table);
        pass_doorway(protocol, table, *slot);
    }
    if (may_wait)
        V(&table->admission);
    return admitted;
}

/* Runs the entry protocol, from the end of its doorway. */
static bool compete(const struct protocol *protocol, struct slot_table *table, unsigned slot,
                    struct deadline *deadline)
{
    if (!protocol->enter(table->shared, slot, deadline)) {
        slot_give(table, slot);
        return false;
    }
    STORE(&table->holder, slot, relaxed);
    return true;
}

/* Threads that run an entry protocol without waiting can all fail, on a free mutex. So a try fails
 * at once if another thread holds or wants the mutex, and the last thread to give up tries again.
 */
bool slots_try_lock(const struct protocol *protocol, void *state)
{
    struct shared_block *attached = mutex_wide_state(state);
    uint32_t block;
    do {
        if (shared_block_handle(attached) || !(block = table_attach(protocol, attached)))
            return false;
        pass_doorway(protocol, arena_at(block), 0);
        if (compete(protocol, arena_at(block), 0, NO_WAIT))
            return true;
    } while (table_leave(protocol, attached, block));
    return false;
}

bool slots_lock(const struct protocol *protocol, void *state, struct deadline *deadline)
{
    struct shared_block *attached = mutex_wide_state(state);
    uint32_t block, created = 0;
    while (!(block = shared_block_ref(attached)) && !(created = table_attach(protocol, attached)))
        continue;
    block = created ? created : block;
    struct slot_table *table = arena_at(block);
    unsigned slot = 0;
    if (created)
        pass_doorway(protocol, table, slot);
    if ((created || admit(protocol, table, &slot, deadline)) &&
        compete(protocol, table, slot, deadline))
        return true;
    return table_leave(protocol, attached, block) && slots_try_lock(protocol, state);
}

/* The reference count is in the mutex, which the next holder may free. So the reference is dropped
 * before the exit protocol lets anybody in. */
void slots_unlock(const struct protocol *protocol, void *state)
{
    struct shared_block *attached = mutex_wide_state(state);
    uint32_t block = shared_block_handle(attached);
    struct slot_table *table = arena_at(block);
    unsigned slot = LOAD(&table->holder, relaxed);
    FETCH_ADD(&table->pins, 1, relaxed);
    bool last = shared_block_unref(attached);
    protocol->leave(table->shared, slot);
    if (!last)
        slot_give(table, slot);
    table_unpin(protocol, block, last ? 2 : 1);
}
