#include "shim/record/stacks/frames.h"

#include "shim/platform/frame_pointer.h"
#include "shim/record/stacks/modules.h"
#include "shim/record/store/fields.h"
#include "shim/record/store/hash.h"

enum { SETS = 2048, WAYS = 4, FACT_WORDS = sizeof(struct frame_facts) / sizeof(uint64_t) };

union fact_words {
    struct frame_facts facts;
    uint64_t words[FACT_WORDS];
};

/* A seqlock: `sequence` is odd while a thread writes the entry. */
struct known_frame {
    uint32_t sequence;
    uint32_t version;
    uintptr_t address;
    uint64_t words[FACT_WORDS];
};

static struct known_frame known[SETS][WAYS];
static uint32_t current_version = 1; /* entries of other versions are unused */

/* Hashes of the steps by frame pointer that have been checked. The lowest bit is the answer. */
static uint64_t checked_steps[1 << 16];

static uintptr_t callback_return_address; /* in dl_iterate_phdr */

static int note_caller(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)info, (void)size, (void)unused;
    STORE_RELAXED(callback_return_address, code_address((uintptr_t)__builtin_return_address(0)));
    return 1;
}

void frames_load(void)
{
    dl_iterate_phdr(note_caller, NULL);
    frames_forget();
}

/* Relaxed: a thread can run new code only after it has synchronized with whoever loaded it. */
void frames_forget(void)
{
    FETCH_ADD_RELAXED(current_version, 1);
}

/* An entry that another thread is writing, or was at a fork, is left alone. */
static void remember(struct known_frame *set, uintptr_t address, uint32_t version,
                     union fact_words facts)
{
    unsigned way = 0;
    while (way < WAYS && LOAD_RELAXED(set[way].version) == version)
        way++;
    struct known_frame *entry = &set[way < WAYS ? way : cycle_counter() / 64 % WAYS];
    uint32_t sequence = LOAD_RELAXED(entry->sequence);
    /* Acquire: pairs with the last writer's release below. */
    if (sequence % 2 || !CAS_ACQUIRE(entry->sequence, &sequence, sequence + 1))
        return;
    FENCE_RELEASE(); /* pairs with the fence in frame_facts() */
    STORE_RELAXED(entry->version, version);
    STORE_RELAXED(entry->address, address);
    for (unsigned i = 0; i < FACT_WORDS; i++)
        STORE_RELAXED(entry->words[i], facts.words[i]);
    STORE_RELEASE(entry->sequence, sequence + 2);
}

/* The call is one byte before its return address. */
static OUT_OF_LINE struct frame_facts discover(struct known_frame *set, uintptr_t address,
                                               uint32_t version)
{
    const uint64_t offset_mask = (UINT64_C(1) << TRACE_FRAME_MODULE_SHIFT) - 1;
    struct frame_facts facts = {.frame = address & offset_mask};
    struct loaded_object object;
    facts.in_module = loaded_object_at(address - 1, &object);
    facts.rule = frame_rule_at(address - 1, facts.in_module ? &object : NULL);
    if (!facts.in_module)
        return facts;

    const struct link_map *map = object.link_map;
    facts.ours = map->l_ld == _DYNAMIC;
    facts.in_loader = (map->l_addr && map->l_addr == _r_debug.r_ldbase) ||
                      address == LOAD_RELAXED(callback_return_address);
    uint64_t module = facts.ours ? 0 : module_number(&object);
    if (module)
        facts.frame = module << TRACE_FRAME_MODULE_SHIFT | ((address - map->l_addr) & offset_mask);
    remember(set, address, version, (union fact_words){facts});
    return facts;
}

struct frame_facts frame_facts(uintptr_t return_address)
{
    uint32_t version = LOAD_RELAXED(current_version);
    /* Neighbours in the code share pages of the table. */
    struct known_frame *set = known[((return_address >> 5) + mix(return_address >> 14, 0)) % SETS];
    for (const struct known_frame *entry = set; entry < set + WAYS; entry++) {
        uint32_t sequence = LOAD_ACQUIRE(entry->sequence);
        if (LOAD_RELAXED(entry->address) != return_address ||
            LOAD_RELAXED(entry->version) != version)
            continue;
        union fact_words copy;
        for (unsigned i = 0; i < FACT_WORDS; i++)
            copy.words[i] = LOAD_RELAXED(entry->words[i]);
        FENCE_ACQUIRE(); /* pairs with the fence in remember() */
        if (sequence % 2 == 0 && LOAD_RELAXED(entry->sequence) == sequence)
            return copy.facts;
    }
    return discover(set, return_address, version);
}

bool frame_may_return_to(uintptr_t instruction, uintptr_t return_address)
{
    uint64_t hash = mix(mix(instruction, return_address), LOAD_RELAXED(current_version));
    uint64_t *slot = &checked_steps[(hash >> 32) % (sizeof checked_steps / sizeof *checked_steps)];
    uint64_t entry = LOAD_RELAXED(*slot);
    if (entry >> 1 != hash >> 1) {
        entry = hash >> 1 << 1 | may_return_to(instruction, return_address);
        STORE_RELAXED(*slot, entry);
    }
    return entry & 1;
}
