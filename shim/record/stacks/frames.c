#include "shim/record/stacks/frames.h"

#include <errno.h>
#include <link.h>

#include "shim/record/stacks/modules.h"
#include "shim/record/store/file.h"
#include "shim/record/store/hash.h"

enum { SETS = 2048, WAYS = 4 };

/* Written under the latch and read without it: `address` is 0 while the rest changes. */
struct known_frame {
    uintptr_t address;
    uint32_t code_version;
    struct frame_facts facts;
};

/* A child's gate differs from any of its parent's, so this needs no clearing after a fork. */
static struct known_frame known[SETS][WAYS];

static PER_TRACE struct {
    uint8_t latch;
    unsigned evictions;
} writer;

static void remember(struct known_frame *set, const struct known_frame *frame)
{
    unsigned way = 0;
    while (way < WAYS && set[way].code_version == frame->code_version &&
           set[way].address != frame->address)
        way++;
    struct known_frame *slot = &set[way < WAYS ? way : writer.evictions++ % WAYS];
    STORE_RELAXED(slot->address, 0);
    __atomic_thread_fence(__ATOMIC_RELEASE); /* pairs with the fence in frame_facts() */
    slot->code_version = frame->code_version;
    slot->facts = frame->facts;
    STORE_RELEASE(slot->address, frame->address);
}

static OUT_OF_LINE struct frame_facts discover(struct known_frame *set, uintptr_t address,
                                               uint32_t code_version)
{
    const uint64_t offset_mask = (UINT64_C(1) << TRACE_FRAME_MODULE_SHIFT) - 1;
    struct frame_facts facts = {.frame = address & offset_mask};
    struct dl_find_object object;
    /* Unlike dl_iterate_phdr, this takes no lock. The call is one byte before its return. */
    if (_dl_find_object((void *)(address - 1), &object) != 0)
        return facts;

    int saved_errno = errno;
    uint64_t module = module_number(&object);
    if (module)
        facts.frame = module << TRACE_FRAME_MODULE_SHIFT |
                      ((address - object.dlfo_link_map->l_addr) & offset_mask);
    facts.in_module = true;
    facts.ours = object.dlfo_link_map->l_ld == _DYNAMIC;
    if (unwinder_is_loaded() && latch_take(&writer.latch)) {
        facts.rule = unwinder_rule(address - 1, &object);
        remember(set, &(struct known_frame){address, code_version, facts});
        latch_release(&writer.latch);
    }
    errno = saved_errno;
    return facts;
}

struct frame_facts frame_facts(uintptr_t return_address, uint32_t code_version)
{
    /* Neighbours in the code share pages of the table. */
    struct known_frame *set = known[((return_address >> 5) + mix(return_address >> 14, 0)) % SETS];
    for (unsigned way = 0; way < WAYS; way++) {
        if (LOAD_ACQUIRE(set[way].address) != return_address)
            continue;
        struct known_frame copy = set[way];
        __atomic_thread_fence(__ATOMIC_ACQUIRE); /* pairs with the fence in remember() */
        if (copy.code_version == code_version && LOAD_RELAXED(set[way].address) == return_address)
            return copy.facts;
    }
    return discover(set, return_address, code_version);
}
