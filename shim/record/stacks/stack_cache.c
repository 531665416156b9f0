#include "shim/record/stacks/stack_cache.h"

#include <string.h>

#include "shim/record/store/fields.h"
#include "shim/record/store/hash.h"
#include "shim/record/store/private_memory.h"

enum {
    GROWTH = 4,
    MOST_ENTRIES = 1 << 16,
    MOST_ENTRIES_OF_ALL_THREADS = 1 << 21,
    BYTES_PER_ENTRY = sizeof(struct stack_entry) + INPUTS_PER_ENTRY * sizeof(union stack_input),
};

uint64_t input_multipliers[MOST_INPUTS];

static PER_TRACE uint32_t entries_of_all_threads;

void stack_cache_configure(void)
{
    uint64_t random = 0;
    for (size_t i = 0; i < MOST_INPUTS; i++) {
        random = mix(random, i);
        input_multipliers[i] = random | 1;
    }
}

static void reset(struct stack_cache *cache, uint32_t size)
{
    if (cache->entry_count)
        memset(cache->entries, 0, cache->size * sizeof *cache->entries);
    cache->entry_count = cache->input_count = 0;
    cache->size = size;
    cache->shift = 64 - (uint32_t)__builtin_ctz(size);
}

void stack_cache_clear(struct stack_cache *cache)
{
    if (!cache->capacity) {
        cache->entries = cache->first_entries;
        cache->inputs = cache->first_inputs;
        cache->capacity = FIRST_STACK_ENTRIES;
    }
    reset(cache, FIRST_STACK_ENTRIES);
}

static void replace_arrays(struct stack_cache *cache, uint32_t capacity)
{
    if (capacity > MOST_ENTRIES ||
        LOAD_RELAXED(entries_of_all_threads) + capacity > MOST_ENTRIES_OF_ALL_THREADS)
        return;
    struct stack_entry *entries = private_allocate_if_room((uint64_t)capacity * BYTES_PER_ENTRY);
    if (!entries)
        return;
    FETCH_ADD_RELAXED(entries_of_all_threads, capacity);
    cache->entries = entries;
    cache->inputs = (union stack_input *)(entries + capacity);
    cache->capacity = capacity;
    cache->entry_count = 0;
}

/* A full cache starts again empty, and larger if it may. */
static void start_again(struct stack_cache *cache)
{
    uint32_t size = GROWTH * cache->size;
    if (size > cache->capacity)
        replace_arrays(cache, size);
    reset(cache, size > cache->capacity ? cache->capacity : size);
}

/* A lookup reads all of a node's words before it knows that they belong to the present stack, so
 * each must be readable regardless. The node's key proves that its first word is in a live frame.
 * Each other word is on that word's page, or in memory that lasts as long as the thread. */
static uint16_t count_safe_inputs(const struct stack_cache *cache,
                                  const struct stack_bounds *bounds, const uintptr_t *const *inputs,
                                  uint32_t most)
{
    uint16_t count = 1;
    while (count < most &&
           (inputs[count] == &cache->fp || is_within(bounds, (uintptr_t)inputs[count]) ||
            (uintptr_t)inputs[count] / PAGE_BYTES == (uintptr_t)inputs[0] / PAGE_BYTES))
        count++;
    return count;
}

static uint16_t count_common_inputs(const struct stack_cache *cache, const struct stack_entry *node,
                                    const uintptr_t *const *inputs, uint32_t most)
{
    uint16_t count = 0;
    while (count < most && count < node->count &&
           cache->inputs[node->first + 1 + count].address == inputs[count])
        count++;
    return count;
}

static void set_inputs(struct stack_cache *cache, struct stack_entry *node,
                       const uintptr_t *const *inputs, uint16_t count, uint32_t position)
{
    union stack_input *list = cache->inputs + node->first;
    list[0].hash = 0;
    for (uint32_t i = 0; i < count; i++) {
        list[1 + i].address = inputs[i];
        list[0].hash += mix((uintptr_t)inputs[i], position + i);
    }
    node->count = count;
}

void stack_cache_add(struct stack_cache *cache, struct caller caller,
                     const struct stack_bounds *bounds, const struct walk_result *walk,
                     trace_ref stack)
{
    if (cache->input_count + 2 * walk->input_count > cache->size * INPUTS_PER_ENTRY ||
        cache->entry_count >= cache->size / 2)
        start_again(cache);
    _Static_assert(MOST_INPUTS + 1 < FIRST_STACK_ENTRIES / 2, "one stack cannot fill the table");

    const uintptr_t *const *inputs = walk->inputs;
    uint32_t left = walk->input_count;
    uint64_t key = root_key(caller);
    struct stack_entry *entry = stack_entry_for(cache, key);
    while (entry->key || left) {
        uint16_t count = entry->key ? count_common_inputs(cache, entry, inputs, left)
                                    : count_safe_inputs(cache, bounds, inputs, left);
        if (count == 0) /* a leaf that a cut had hidden, or a page that has become unreadable */
            return;
        if (!entry->key) {
            *entry = (struct stack_entry){.key = key, .first = cache->input_count};
            cache->input_count += 1 + count;
            cache->entry_count++;
        }
        uint32_t position = walk->input_count - left;
        if (entry->count != count)
            set_inputs(cache, entry, inputs, count, position);
        key = child_key(cache, entry, position);
        inputs += count;
        left -= count;
        entry = stack_entry_for(cache, key);
    }
    *entry = (struct stack_entry){.key = key, .stack = stack, .flags = (uint16_t)walk->flags};
    cache->entry_count++;
}
