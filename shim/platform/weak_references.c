#include "shim/platform/weak_references.h"

#include <sys/mman.h>

#include "shim/platform/loaded_objects.h"
#include "shim/platform/next_definition.h"
#include "shim/platform/syscall.h"

/* The loader adds the bias to an address in a dynamic section, unless the section is read-only. */
static uintptr_t relocated(const struct dl_phdr_info *object, uintptr_t address)
{
    return address && address < object->dlpi_addr ? address + object->dlpi_addr : address;
}

static const ElfW(Phdr) * segment(const struct dl_phdr_info *object, ElfW(Word) type)
{
    for (size_t i = 0; i < object->dlpi_phnum; i++)
        if (object->dlpi_phdr[i].p_type == type)
            return &object->dlpi_phdr[i];
    return NULL;
}

static uintptr_t dynamic_value(const struct dl_phdr_info *object, ElfW(Sxword) tag)
{
    const ElfW(Phdr) *dynamic = segment(object, PT_DYNAMIC);
    const ElfW(Dyn) *entry = dynamic ? (const void *)(object->dlpi_addr + dynamic->p_vaddr) : NULL;
    for (; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* The loader has made the whole pages of the PT_GNU_RELRO segment read-only. */
static void clear_slot(const struct dl_phdr_info *object, uintptr_t *slot)
{
    const ElfW(Phdr) *relro = segment(object, PT_GNU_RELRO);
    uintptr_t mask = -(uintptr_t)page_bytes();
    uintptr_t page = (uintptr_t)slot & mask;
    uintptr_t start = relro ? object->dlpi_addr + relro->p_vaddr : 0;
    bool read_only = relro && page >= (start & mask) && page < ((start + relro->p_memsz) & mask);
    if (read_only && SYSCALL(SYS_mprotect, page, page_bytes(), PROT_READ | PROT_WRITE) != 0)
        return;
    *slot = 0;
    if (read_only)
        SYSCALL(SYS_mprotect, page, page_bytes(), PROT_READ);
}

static bool is_wrapper_of_nothing(uintptr_t address, const char *name)
{
    struct loaded_object object;
    return loaded_object_at(address, &object) && object.link_map == own_link_map() &&
           !next_definition(&(struct next_definition){.name = name}, NULL);
}

static int clear_in_object(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size, (void)unused;
    size_t count = dynamic_value(object, DT_RELASZ) / sizeof(ElfW(Rela));
    if (count == 0 || dynamic_value(object, DT_FLAGS) & DF_TEXTREL)
        return 0;
    const ElfW(Rela) *relocations = (const void *)relocated(object, dynamic_value(object, DT_RELA));
    const ElfW(Sym) *symbols = (const void *)relocated(object, dynamic_value(object, DT_SYMTAB));
    const char *names = (const void *)relocated(object, dynamic_value(object, DT_STRTAB));
    if (!relocations || !symbols || !names)
        return 0;
    /* The relocations that name no symbol come first. */
    for (size_t i = dynamic_value(object, DT_RELACOUNT); i < count; i++) {
        const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(relocations[i].r_info)];
        uintptr_t *slot = (uintptr_t *)(object->dlpi_addr + relocations[i].r_offset);
        if (ELF64_ST_BIND(symbol->st_info) == STB_WEAK && symbol->st_shndx == SHN_UNDEF &&
            (uintptr_t)slot % sizeof *slot == 0 &&
            is_wrapper_of_nothing(*slot, names + symbol->st_name))
            clear_slot(object, slot);
    }
    return 0;
}

void weak_references_clear(void)
{
    __typeof__(dl_iterate_phdr) *iterate = glibc_own_function("dl_iterate_phdr");
    iterate(clear_in_object, NULL);
}
