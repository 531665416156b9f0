/* From 2.35, glibc answers through _dl_find_object(). For an older one, the loader's list is walked
 * here while it may be changing; dl_iterate_phdr() would take a lock. */
#include "shim/platform/loaded_objects.h"

#include "shim/platform/next_definition.h"
#include "shim/platform/syscall.h"

/* glibc's struct dl_find_object, which older headers lack. */
struct found_object {
    uint64_t flags;
    uintptr_t start, end;
    const struct link_map *link_map;
    const void *frame_index;
    uint64_t reserved[7];
};

typedef int object_finder(void *address, struct found_object *found);

/* Two runs of private fields in glibc's struct link_map. */
struct segment_fields {
    const ElfW(Phdr) * headers;
    ElfW(Addr) entry;
    ElfW(Half) count;
};

struct mapping_fields {
    uintptr_t start, end;
};

enum { PUBLIC_WORDS = sizeof(struct link_map) / sizeof(uintptr_t), MOST_WORDS = 144 };
enum { SEEN_SLOTS = 1021, MOST_OBJECTS = 1 << 16, MOST_WALKS = 4 };

extern const ElfW(Ehdr) own_header __asm__("__ehdr_start") HIDDEN;

static object_finder *glibc_finder;
static size_t segments_word, mapping_word;

/* Pointers that have been found on the list, and so need no system call before they are followed.
 * Relaxed: a slot publishes nothing. */
static const struct link_map *_Atomic seen[SEEN_SLOTS];

static const void *field_at(const struct link_map *map, size_t word)
{
    return (const uintptr_t *)map + word;
}

/* Looks for the fields in this library's own entry, where their values are known. */
static bool probe_link_map(void)
{
    uintptr_t start = (uintptr_t)&own_header;
    const struct link_map *map = own_link_map();
    for (size_t word = PUBLIC_WORDS; word < MOST_WORDS && !(segments_word && mapping_word);
         word++) {
        const struct segment_fields *segments = field_at(map, word);
        const struct mapping_fields *mapping = field_at(map, word);
        if ((uintptr_t)segments->headers == start + own_header.e_phoff &&
            segments->count == own_header.e_phnum)
            segments_word = word;
        if (mapping->start == start && mapping->end > (uintptr_t)&seen)
            mapping_word = word;
    }
    return segments_word && mapping_word;
}

bool loaded_objects_start(bool may_ask_glibc)
{
    glibc_finder = may_ask_glibc ? (object_finder *)glibc_own_function("_dl_find_object") : NULL;
    return glibc_finder || probe_link_map();
}

/* `previous` may have been unloaded, freed and overwritten since it was reached. */
static bool is_successor(const struct link_map *map, const struct link_map *previous)
{
    const struct link_map *_Atomic *slot = &seen[(uintptr_t)map % SEEN_SLOTS];
    bool is_new = atomic_load_explicit(slot, memory_order_relaxed) != map;
    if (is_new && !(memory_is_readable((uintptr_t)&map->l_prev) &&
                    memory_is_readable((uintptr_t)field_at(map, mapping_word + 1))))
        return false;
    if (__atomic_load_n(&map->l_prev, __ATOMIC_RELAXED) != previous)
        return false;
    if (is_new)
        atomic_store_explicit(slot, map, memory_order_relaxed);
    return true;
}

/* The kernel leaves the gap between the loader's segments free, so anything may be mapped there. */
static bool is_in_loaders_gap(const struct link_map *map, uintptr_t address)
{
    if (!map->l_addr || map->l_addr != _r_debug.r_ldbase)
        return false;
    const ElfW(Ehdr) *header = (const void *)map->l_addr;
    const ElfW(Phdr) *segments = (const void *)(map->l_addr + header->e_phoff);
    for (size_t i = 0; i < header->e_phnum; i++)
        if (segments[i].p_type == PT_LOAD &&
            address - map->l_addr - segments[i].p_vaddr < segments[i].p_memsz)
            return false;
    return true;
}

/* Returns false if the list changed under the walk. Relaxed: each pointer is checked before use. */
static bool walk_list(uintptr_t address, const struct link_map **holder)
{
    const struct link_map *previous = NULL;
    const struct link_map *map = _r_debug.r_map;
    for (unsigned i = 0; map && i < MOST_OBJECTS; i++) {
        if (!is_successor(map, previous))
            return false;
        const struct mapping_fields *mapping = field_at(map, mapping_word);
        if (mapping->start <= address && address < mapping->end &&
            !is_in_loaders_gap(map, address)) {
            *holder = map;
            break;
        }
        previous = map;
        map = __atomic_load_n(&map->l_next, __ATOMIC_RELAXED);
    }
    return true;
}

/* Only the object that holds the address is touched, and the caller is using that one. */
static bool find_in_list(uintptr_t address, struct loaded_object *object)
{
    const struct link_map *map = NULL;
    for (unsigned walks = 0; mapping_word && walks < MOST_WALKS && !walk_list(address, &map);)
        walks++;
    if (!map)
        return false;
    const struct mapping_fields *mapping = field_at(map, mapping_word);
    const struct segment_fields *segments = field_at(map, segments_word);
    /* An object that is being unloaded stays listed for a moment after its address is free. */
    if (_r_debug.r_state == RT_DELETE && !memory_is_readable((uintptr_t)segments->headers))
        return false;
    *object = (struct loaded_object){map, mapping->start, mapping->end, NULL};
    for (size_t i = 0; segments->headers && i < segments->count; i++)
        if (segments->headers[i].p_type == PT_GNU_EH_FRAME)
            object->frame_index = (const void *)(map->l_addr + segments->headers[i].p_vaddr);
    return true;
}

bool loaded_object_at(uintptr_t address, struct loaded_object *object)
{
    if (!glibc_finder)
        return find_in_list(untagged(address), object);
    struct found_object found;
    if (glibc_finder((void *)untagged(address), &found) != 0 ||
        is_in_loaders_gap(found.link_map, untagged(address)))
        return false;
    *object = (struct loaded_object){found.link_map, found.start, found.end, found.frame_index};
    return true;
}
