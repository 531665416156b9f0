#include "shim/platform/dynamic_section.h"

#include <string.h>
#include <sys/auxv.h>

enum { VERSION_HIDDEN = 0x8000 };

/* The loader adds the bias to an address in a dynamic section, unless the section is read-only. */
const void *dynamic_table(const struct link_map *map, ElfW(Sxword) tag)
{
    for (const ElfW(Dyn) *entry = map->l_ld; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return (const void *)(entry->d_un.d_ptr +
                                  (entry->d_un.d_ptr < map->l_addr ? map->l_addr : 0));
    return NULL;
}

bool dynamic_has_string(const struct link_map *map, ElfW(Sxword) tag, const char *text)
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

void *dynamic_definition(const struct link_map *map, const char *name)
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

bool dynamic_needs(const struct link_map *user, const struct link_map *library)
{
    const char *strings = dynamic_table(library, DT_STRTAB);
    for (const ElfW(Dyn) *entry = library->l_ld; strings && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == DT_SONAME)
            return dynamic_has_string(user, DT_NEEDED, strings + entry->d_un.d_val);
    const char *slash = strrchr(library->l_name, '/');
    return dynamic_has_string(user, DT_NEEDED, library->l_name) ||
           (slash && dynamic_has_string(user, DT_NEEDED, slash + 1));
}
