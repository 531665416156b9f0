#include <linux/futex.h>
#include <string.h>

#include "tests/model_check/recorder/models.h"

enum { MOST_CELLS = 128 };

/* The checker's atomics start at zero, so it holds each value XORed with the first. */
static struct cell {
    const volatile void *address;
    size_t size;
    uint64_t first, latest;
} cells[MOST_CELLS];

static size_t cell_count;
static bool is_concurrent;

struct mutation mutation;

void seam_reset(void)
{
    cell_count = 0;
    is_concurrent = false;
}

void seam_set_concurrent(bool concurrent)
{
    is_concurrent = concurrent;
}

static uint64_t in_memory(const volatile void *address, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, (const void *)address, size);
    return value;
}

static struct cell *cell_at(const volatile void *address, size_t size)
{
    for (size_t i = 0; i < cell_count; i++)
        if (cells[i].address == address) {
            MODEL_ASSERT(cells[i].size == size);
            return &cells[i];
        }
    MODEL_ASSERT(cell_count < MOST_CELLS);
    uint64_t value = in_memory(address, size);
    cells[cell_count] = (struct cell){address, size, value, value};
    return &cells[cell_count++];
}

static uint64_t step(const struct cell *cell, enum operation operation, uint64_t operand,
                     uint64_t expected, enum order order, struct place place)
{
    return cell->first ^ model_access(&(struct atomic_step){operation, cell->address, cell->size,
                                                            operand ^ cell->first,
                                                            expected ^ cell->first, order, place});
}

/* Threads switch only inside the checker, so a changed cell was written by this thread. All are
 * claimed before the first switch. */
static void pass_on_plain_stores(struct place place)
{
    struct cell changed[MOST_CELLS];
    size_t count = 0;
    for (struct cell *cell = cells; cell < cells + cell_count; cell++)
        if (in_memory(cell->address, cell->size) != cell->latest) {
            cell->latest = in_memory(cell->address, cell->size);
            changed[count++] = *cell;
        }
    for (size_t i = 0; i < count; i++)
        step(&changed[i], MODEL_STORE, changed[i].latest, 0, MODEL_relaxed, place);
}

static bool is_mutated(struct place place, unsigned fault)
{
    return mutation.function && mutation.fault == fault &&
           strcmp(place.function, mutation.function) == 0;
}

static enum order order_of(int builtin_order, struct place place)
{
    static const enum order orders[] = {[__ATOMIC_RELAXED] = MODEL_relaxed,
                                        [__ATOMIC_ACQUIRE] = MODEL_acquire,
                                        [__ATOMIC_RELEASE] = MODEL_release,
                                        [__ATOMIC_ACQ_REL] = MODEL_acq_rel,
                                        [__ATOMIC_SEQ_CST] = MODEL_seq_cst};
    return is_mutated(place, ORDERS_NOTHING) ? MODEL_relaxed : orders[builtin_order];
}

static uint64_t result_of(enum operation operation, uint64_t old, uint64_t operand)
{
    if (operation == MODEL_ADD)
        return old + operand;
    if (operation == MODEL_OR)
        return old | operand;
    return operation == MODEL_AND ? old & operand : operand;
}

uint64_t seam_access(enum operation operation, const volatile void *address, size_t size,
                     uint64_t operand, uint64_t expected, int order, struct place place)
{
    uint64_t old = in_memory(address, size);
    /* The checker has no accesses of mixed sizes, and nap() loads the word around a latch. */
    bool is_direct = !is_concurrent || (size > 1 && strcmp(place.function, "nap") == 0);
    struct cell *cell = NULL;
    if (!is_direct) {
        pass_on_plain_stores(place);
        cell = cell_at(address, size);
        if (operation == MODEL_STORE && order == __ATOMIC_RELAXED &&
            is_mutated(place, LOSES_RELAXED_STORES))
            return 0;
        if (operation == MODEL_LOAD || operation == MODEL_STORE || operation == MODEL_CAS)
            old = step(cell, operation, operand, expected, order_of(order, place), place);
        else
            for (uint64_t guess = ~old; guess != old;) {
                guess = old;
                old = step(cell, MODEL_CAS, result_of(operation, guess, operand), guess,
                           order_of(order, place), place);
            }
    }
    if (operation == MODEL_LOAD || (operation == MODEL_CAS && old != expected))
        return old;
    uint64_t value = result_of(operation, old, operand);
    memcpy((void *)address, &value, size);
    if (cell)
        cell->latest = in_memory(address, size);
    return old;
}

void seam_fence(int order, struct place place)
{
    if (!is_concurrent)
        return;
    pass_on_plain_stores(place);
    if (order_of(order, place) != MODEL_relaxed)
        model_ordered_fence(order_of(order, place), place);
}

void seam_yield(void)
{
    pass_on_plain_stores(MODEL_HERE);
    model_yield();
}

/* The latch does not rely on being woken, so a sleep is a yield that usually times out. */
long seam_futex(const volatile void *word, int operation, uint32_t value)
{
    if (operation == FUTEX_WAKE_PRIVATE)
        return 0;
    if (in_memory(word, sizeof value) != value)
        return -EAGAIN;
    seam_yield();
    return model_chance(2) ? 0 : -ETIMEDOUT;
}
