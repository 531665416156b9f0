/* The loader lists objects in the order in which it searches them. Those up to the last part of
 * glibc came in with the program and are never unloaded, so that part of the list needs no lock.
 * The rest is searched inside dl_iterate_phdr(), whose lock keeps objects mapped and, unlike
 * dlsym()'s, is not held while constructors run. */
#include "shim/platform/next_definition.h"

#include <gnu/lib-names.h>
#include <string.h>

#include "shim/platform/loaded_objects.h"
#include "shim/platform/processor.h"

enum { VERSION_HIDDEN = 0x8000, CACHE_SLOTS = 512, CACHE_PROBES = 8 };

/* The loader adds the bias to an address in a dynamic section, unless the section is read-only. */
static const void *dynamic_table(const struct link_map *map, ElfW(Sxword) tag)
{
    for (const ElfW(Dyn) *entry = map->l_ld; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return (const void *)(entry->d_un.d_ptr +
                                  (entry->d_un.d_ptr < map->l_addr ? map->l_addr : 0));
    return NULL;
}

/* Whether the object has an entry `tag` whose string is `text`. */
static bool has_string(const struct link_map *map, ElfW(Sxword) tag, const char *text)
{
    const char *strings = dynamic_table(map, DT_STRTAB);
    for (const ElfW(Dyn) *entry = map->l_ld; strings && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag && strcmp(strings + entry->d_un.d_val, text) == 0)
            return true;
    return false;
}

/* The symbols from `first` to before `end` are those that may be `name`. */
struct symbol_range {
    uint32_t first, end;
};

static struct symbol_range candidates(const struct link_map *map, const char *name)
{
    const uint32_t *table = dynamic_table(map, DT_GNU_HASH);
    if (!table) {
        table = dynamic_table(map, DT_HASH);
        return (struct symbol_range){0, table ? table[1] : 0};
    }
    uint32_t bucket_count = table[0], first_hashed = table[1], filter_words = table[2];
    const uint32_t *buckets = table + 4 + filter_words * (sizeof(ElfW(Addr)) / sizeof *table);
    uint32_t hash = 5381;
    for (; *name; name++)
        hash = hash * 33 + (unsigned char)*name;
    uint32_t first = bucket_count ? buckets[hash % bucket_count] : 0;
    if (!first)
        return (struct symbol_range){0};
    uint32_t last = first;
    while (!(buckets[bucket_count + last - first_hashed] & 1)) /* the low bit ends a chain */
        last++;
    return (struct symbol_range){first, last + 1};
}

/* The default version of `name` in one object, or NULL. */
static void *definition_in(const struct link_map *map, const char *name)
{
    const ElfW(Sym) *symbols = dynamic_table(map, DT_SYMTAB);
    const char *strings = dynamic_table(map, DT_STRTAB);
    const ElfW(Versym) *versions = dynamic_table(map, DT_VERSYM);
    struct symbol_range range = candidates(map, name);
    for (uint32_t i = range.first; symbols && strings && i < range.end; i++) {
        const ElfW(Sym) *symbol = &symbols[i];
        if (symbol->st_shndx == SHN_UNDEF || ELF64_ST_BIND(symbol->st_info) == STB_LOCAL ||
            (versions && versions[i] & VERSION_HIDDEN) ||
            strcmp(strings + symbol->st_name, name) != 0)
            continue;
        uintptr_t address = map->l_addr + symbol->st_value;
        if (ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC)
            return ((void *(*)(unsigned long))address)(getauxval(AT_HWCAP));
        return (void *)address;
    }
    return NULL;
}

/* Before 2.34, glibc is three libraries, and this library needs them all. */
static bool is_glibc(const struct link_map *map)
{
    return has_string(map, DT_SONAME, LIBC_SO) || has_string(map, DT_SONAME, LIBPTHREAD_SO) ||
           has_string(map, DT_SONAME, LIBDL_SO);
}

static bool is_copy(const struct link_map *map)
{
    return has_string(map, DT_SONAME, "liblockscope.so");
}

const struct link_map *own_link_map(void)
{
    const struct link_map *map = _r_debug.r_map;
    while (map->l_ld != _DYNAMIC)
        map = map->l_next;
    return map;
}

/* The last object of those that are known to stay: the last that this library needs of glibc. */
static const struct link_map *last_permanent(void)
{
    static const struct link_map *_Atomic known; /* relaxed: the list was complete at the start */
    const struct link_map *last = atomic_load_explicit(&known, memory_order_relaxed);
    if (last)
        return last;
    static const char *const parts[] = {LIBC_SO, LIBPTHREAD_SO, LIBDL_SO};
    const struct link_map *ours = own_link_map();
    unsigned missing = 1; /* a bit for each part */
    for (unsigned i = 1; i < 3; i++)
        missing |= (unsigned)has_string(ours, DT_NEEDED, parts[i]) << i;
    for (const struct link_map *map = _r_debug.r_map; map && missing; map = map->l_next) {
        for (unsigned i = 0; i < 3; i++)
            missing &= ~((unsigned)has_string(map, DT_SONAME, parts[i]) << i);
        last = map;
    }
    atomic_store_explicit(&known, last, memory_order_relaxed);
    return last;
}

/* Searches the permanent objects that follow this library, and glibc wherever it stands. A second
 * copy of this library would only pass the call on. */
static void *permanent_definition(const char *name, bool only_glibc)
{
    const struct link_map *last = last_permanent();
    bool follows = false;
    for (const struct link_map *map = _r_debug.r_map;; map = map->l_next) {
        void *address = definition_in(map, name);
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

static bool needs(const struct link_map *user, const struct link_map *library)
{
    const char *strings = dynamic_table(library, DT_STRTAB);
    for (const ElfW(Dyn) *entry = library->l_ld; strings && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == DT_SONAME)
            return has_string(user, DT_NEEDED, strings + entry->d_un.d_val);
    const char *slash = strrchr(library->l_name, '/');
    return has_string(user, DT_NEEDED, library->l_name) ||
           (slash && has_string(user, DT_NEEDED, slash + 1));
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
        void *address = map->l_ld == _DYNAMIC ? NULL : definition_in(map, search->name);
        int rank = address ? 1 + 2 * (map == caller) + (caller && needs(caller, map)) : 0;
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
    __typeof__(dl_iterate_phdr) *iterate = glibc_own_function("dl_iterate_phdr");
    iterate(search_late_objects, &search);
    return search.address;
}
