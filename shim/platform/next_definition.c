/* The loader lists objects in the order in which it searches them. Those that came in with the
 * program are first and are permanent, so that part of the list needs no lock. The rest is searched
 * inside dl_iterate_phdr(), whose lock keeps objects mapped and, unlike dlsym()'s, is not held
 * while constructors run. */
#include "shim/platform/next_definition.h"

#include <gnu/lib-names.h>

#include "shim/platform/dynamic_section.h"
#include "shim/platform/loaded_objects.h"

enum { CACHE_SLOTS = 512, CACHE_PROBES = 8 };

/* Before 2.34, glibc is three libraries, and this library needs them all. */
static bool is_glibc(const struct link_map *map)
{
    return dynamic_has_string(map, DT_SONAME, LIBC_SO) ||
           dynamic_has_string(map, DT_SONAME, LIBPTHREAD_SO) ||
           dynamic_has_string(map, DT_SONAME, LIBDL_SO);
}

static bool is_copy(const struct link_map *map)
{
    return dynamic_has_string(map, DT_SONAME, "liblockscope.so");
}

const struct link_map *own_link_map(void)
{
    const struct link_map *map = _r_debug.r_map;
    while (map->l_ld != _DYNAMIC)
        map = map->l_next;
    return map;
}

/* Relaxed: this part of the list was complete before any code ran. */
static const struct link_map *_Atomic last_known_permanent;

/* Until the constructor has looked further, the last part of glibc that this library needs. */
static const struct link_map *last_permanent(void)
{
    const struct link_map *last = atomic_load_explicit(&last_known_permanent, memory_order_relaxed);
    if (last)
        return last;
    static const char *const parts[] = {LIBC_SO, LIBPTHREAD_SO, LIBDL_SO};
    const struct link_map *ours = own_link_map();
    unsigned missing = 1; /* a bit for each part */
    for (unsigned i = 1; i < 3; i++)
        missing |= (unsigned)dynamic_has_string(ours, DT_NEEDED, parts[i]) << i;
    for (const struct link_map *map = _r_debug.r_map; map && missing; map = map->l_next) {
        for (unsigned i = 0; i < 3; i++)
            missing &= ~((unsigned)dynamic_has_string(map, DT_SONAME, parts[i]) << i);
        last = map;
    }
    atomic_store_explicit(&last_known_permanent, last, memory_order_relaxed);
    return last;
}

/* Searches the permanent objects that follow this library, and glibc wherever it stands. A second
 * copy of this library would only pass the call on. */
static void *permanent_definition(const char *name, bool only_glibc)
{
    const struct link_map *last = last_permanent();
    bool follows = false;
    for (const struct link_map *map = _r_debug.r_map;; map = map->l_next) {
        void *address = dynamic_definition(map, name);
        if (address && (follows && !only_glibc ? !is_copy(map) : is_glibc(map)))
            return address;
        if (map == last)
            return NULL;
        follows |= map->l_ld == _DYNAMIC;
    }
}

void *glibc_function(const char *name)
{
    return permanent_definition(name, false);
}

void *glibc_own_function(const char *name)
{
    return permanent_definition(name, true);
}

bool is_wrapped(const char *name)
{
    return glibc_function(name) != glibc_own_function(name);
}

bool another_copy_is_first(void)
{
    for (const struct link_map *map = _r_debug.r_map; map->l_ld != _DYNAMIC; map = map->l_next)
        if (is_copy(map))
            return true;
    return false;
}

/* The loader took in the program's libraries breadth first. The first object that no earlier one
 * needs came from dlopen(). */
static int find_last_permanent(struct dl_phdr_info *unused, size_t size, void *argument)
{
    (void)unused, (void)size, (void)argument;
    const struct link_map *last = last_permanent();
    for (const struct link_map *user = _r_debug.r_map; last->l_next && user != last->l_next;)
        if (dynamic_needs(user, last->l_next))
            last = last->l_next;
        else
            user = user->l_next;
    atomic_store_explicit(&last_known_permanent, last, memory_order_relaxed);
    return 1;
}

static void with_list_locked(int (*action)(struct dl_phdr_info *, size_t, void *), void *argument)
{
    ((__typeof__(dl_iterate_phdr) *)glibc_own_function("dl_iterate_phdr"))(action, argument);
}

__attribute__((constructor)) static void extend_permanent_objects(void)
{
    with_list_locked(find_last_permanent, NULL);
}

/* One search among the objects that may be unloaded, and its cached result. A slot is written only
 * inside dl_iterate_phdr(), so by one thread at a time, and `epoch` is 0 meanwhile. */
struct late_definition {
    _Atomic uint64_t epoch;
    const char *_Atomic name;
    const struct link_map *_Atomic caller; /* NULL for generated code */
    void *_Atomic address;
};

static struct late_definition cache[CACHE_SLOTS];
static _Atomic uint64_t epoch = 1;

void next_definitions_expire(void)
{
    epoch++;
}

static struct late_definition *cache_slot(const struct late_definition *search, unsigned probe)
{
    uint64_t key = ((uintptr_t)search->name + (uintptr_t)search->caller) * 0x9e3779b97f4a7c15;
    return &cache[((key >> 40) + probe) % CACHE_SLOTS];
}

/* A slot is rewritten only in a later epoch, so an unchanged epoch means an unchanged slot. All
 * accesses are sequentially consistent. */
static void *recall(const struct late_definition *search)
{
    for (unsigned probe = 0; probe < CACHE_PROBES; probe++) {
        const struct late_definition *slot = cache_slot(search, probe);
        if (slot->epoch != search->epoch || slot->name != search->name ||
            slot->caller != search->caller)
            continue;
        void *address = slot->address;
        return slot->epoch == search->epoch ? address : NULL;
    }
    return NULL;
}

static void remember(const struct late_definition *search)
{
    for (unsigned probe = 0; probe < CACHE_PROBES; probe++) {
        struct late_definition *slot = cache_slot(search, probe);
        if (slot->epoch >= search->epoch)
            continue;
        slot->epoch = 0;
        slot->name = search->name;
        slot->caller = search->caller;
        slot->address = search->address;
        slot->epoch = search->epoch;
        return;
    }
}

/* Prefers the caller's own definition, then one in a library that it needs, then the first. */
static int search_late_objects(struct dl_phdr_info *unused, size_t size, void *argument)
{
    (void)unused, (void)size;
    struct late_definition *search = argument;
    const struct link_map *caller = search->caller;
    int best = 0;
    for (const struct link_map *map = last_permanent()->l_next; map; map = map->l_next) {
        void *address = map->l_ld == _DYNAMIC ? NULL : dynamic_definition(map, search->name);
        int rank = address ? 1 + 2 * (map == caller) + (caller && dynamic_needs(caller, map)) : 0;
        if (rank > best) {
            best = rank;
            search->address = address;
        }
    }
    if (best)
        remember(search);
    return 1;
}

void *next_definition_slowly(struct next_definition *next, const void *return_address)
{
    struct loaded_object caller = {0};
    loaded_object_at((uintptr_t)return_address, &caller);
    struct late_definition search = {epoch, next->name, caller.link_map, NULL};
    void *address = recall(&search);
    if (address)
        return address;
    address = glibc_function(next->name);
    if (address) {
        atomic_store_explicit(&next->address, address, memory_order_relaxed);
        return address;
    }
    with_list_locked(search_late_objects, &search);
    /* The constructor may have made its object permanent in the meantime. */
    return search.address ? search.address : glibc_function(next->name);
}
