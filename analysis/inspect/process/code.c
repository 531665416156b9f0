#include "analysis/inspect/process/code.h"

#include <dwarf.h>
#include <gelf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "analysis/base/table.h"
#include "analysis/inspect/process/memory.h"
#include "analysis/symbols/elf_file.h"
#include "analysis/symbols/symbol_table.h"

enum { LARGEST_COPY = 256 << 20, MOST_SEGMENTS = 64 };

struct frame_rules {
    uint64_t offset;
    Dwarf_Frame *frame; /* may be NULL */
    UT_hash_handle hh;
};

/* One build of a module. Offsets are the addresses that its ELF file uses. */
struct code {
    uint64_t key;
    struct elf_file file;
    char *copy; /* the file as rebuilt from memory, if that is what `file` reads */
    Dwarf_CFI *eh_frame;
    struct segment segments[MOST_SEGMENTS]; /* those that the process cannot change */
    size_t segment_count;
    uint64_t index_offset; /* of .eh_frame_hdr; 0 if there is none */
    struct spans symbols;
    bool has_symbols, tried_dwarf;
    struct frame_rules *rules;
    struct arena arena;
    UT_hash_handle hh;
};

/* The vDSO has no file, and an upgrade deletes a library under a running process. Their read-only
 * segments are still in memory, and libdw needs no more to find the CFI. */
static Elf *copy_from_memory(struct code *code, const struct inferior *inferior,
                             const struct loaded_module *loaded)
{
    Elf64_Ehdr header;
    Elf64_Phdr segments[MOST_SEGMENTS];
    if (!memory_read(inferior, loaded->start, &header, sizeof header) ||
        header.e_phnum > MOST_SEGMENTS ||
        !memory_read(inferior, loaded->start + header.e_phoff, segments,
                     header.e_phnum * sizeof *segments))
        return NULL;
    size_t size = 0;
    for (const Elf64_Phdr *segment = segments; segment < segments + header.e_phnum; segment++) {
        if (segment->p_type != PT_LOAD || segment->p_flags & PF_W)
            continue;
        uint64_t start = loaded->module.bias + segment->p_vaddr;
        char last;
        if (segment->p_offset < size || segment->p_offset > size + (2 << 20) ||
            segment->p_filesz > LARGEST_COPY - MIN(segment->p_offset, LARGEST_COPY) ||
            !memory_read(inferior, start + segment->p_filesz - 1, &last, 1))
            return NULL;
        size_t end = segment->p_offset + segment->p_filesz;
        code->copy = reallocate(code->copy, end, 1);
        memset(code->copy + size, 0, end - size);
        memory_read_some(inferior, start, code->copy + segment->p_offset, segment->p_filesz);
        size = end;
    }
    if (size < sizeof header)
        return NULL;
    header.e_shoff = header.e_shnum = header.e_shstrndx = 0;
    return elf_memory(memcpy(code->copy, &header, sizeof header), size);
}

static void read_segments(struct code *code)
{
    size_t size = 0;
    GElf_Phdr segment;
    elf_rawfile(code->file.elf, &size);
    for (int i = 0; i < MOST_SEGMENTS && gelf_getphdr(code->file.elf, i, &segment); i++) {
        if (segment.p_type == PT_GNU_EH_FRAME)
            code->index_offset = segment.p_vaddr;
        if (segment.p_type == PT_LOAD && !(segment.p_flags & PF_W) && segment.p_offset <= size &&
            segment.p_filesz <= size - segment.p_offset)
            code->segments[code->segment_count++] =
                (struct segment){segment.p_vaddr, segment.p_filesz, segment.p_offset};
    }
}

static void code_open(struct code *code, struct inferior *inferior,
                      const struct loaded_module *loaded)
{
    const struct model process = {
        .pid = inferior->pid,
        .state = inferior->core_path ? PROCESS_GONE : PROCESS_RUNNING,
        .started_realtime_ns = inferior->started_realtime_ns,
    };
    enum module_match match = MODULE_MISSING;
    code->file = module_code_open(&process, &loaded->module, inferior->codes->sysroot, &match);
    if (!code->file.elf)
        code->file.elf = copy_from_memory(code, inferior, loaded);
    if (code->file.elf) {
        code->eh_frame = dwarf_getcfi_elf(code->file.elf);
        read_segments(code);
    } else if (inferior->core_path && strchr(loaded->module.path, '/')) {
        inferior_warn(inferior, "%s %s, so stacks stop there: %s", loaded->module.path,
                      match == MODULE_REBUILT ? "is another build than the one that dumped the core"
                                              : "is missing",
                      loaded->role == MODULE_PROGRAM
                          ? "name the right file with --exe"
                          : "give --sysroot a directory that has the right file");
    }
}

static struct code *code_of(struct inferior *inferior, struct loaded_module *loaded)
{
    if (loaded->code)
        return loaded->code;
    const struct module *module = &loaded->module;
    uint64_t key = module->build_id_size
                       ? hash_bytes(HASH_START, module->build_id, module->build_id_size)
                       : hash_number(hash_text(HASH_START, module->path), inferior->auxv_hash);
    HASH_FIND(hh, inferior->codes->table, &key, sizeof key, loaded->code);
    if (!loaded->code) {
        loaded->code = allocate(1, sizeof *loaded->code);
        loaded->code->key = key;
        code_open(loaded->code, inferior, loaded);
        HASH_ADD(hh, inferior->codes->table, key, sizeof key, loaded->code);
    }
    return loaded->code;
}

static void code_free(struct code *code)
{
    for (struct frame_rules *rules = code->rules; rules; rules = rules->hh.next)
        free(rules->frame);
    HASH_CLEAR(hh, code->rules);
    dwarf_cfi_end(code->eh_frame);
    elf_file_close(&code->file);
    free(code->copy);
    free(code->symbols.items);
    arena_free(&code->arena);
    free(code);
}

void code_cache_free(struct code_cache *cache)
{
    struct code *code = cache->table;
    HASH_CLEAR(hh, cache->table);
    for (struct code *next; code; code = next) {
        next = code->hh.next;
        code_free(code);
    }
}

bool is_code(const struct inferior *inferior, uint64_t address)
{
    const struct loaded_module *loaded = module_at(inferior, address);
    if (loaded && address >= loaded->code_start && address < loaded->code_end)
        return true;
    const struct mapping *mapping = mapping_at(inferior, address);
    return mapping && mapping->executable;
}

static bool read_file(const struct code *code, uint64_t offset, void *into, size_t size)
{
    for (size_t i = 0; i < code->segment_count; i++) {
        const struct segment *segment = &code->segments[i];
        uint64_t within = offset - segment->start;
        if (size <= segment->size && within <= segment->size - size) {
            memcpy(into, elf_rawfile(code->file.elf, NULL) + segment->position + within, size);
            return true;
        }
    }
    return false;
}

bool code_read(struct inferior *inferior, uint64_t address, void *into, size_t size)
{
    struct loaded_module *loaded = module_at(inferior, address);
    return (loaded &&
            read_file(code_of(inferior, loaded), address - loaded->module.bias, into, size)) ||
           memory_read(inferior, address, into, size);
}

static const struct address_span *find_symbol(struct code *code, uint64_t offset)
{
    if (!code->has_symbols) {
        symbol_table_add(&code->symbols, code->file.elf);
        spans_sort(&code->symbols);
        code->has_symbols = true;
    }
    return spans_find(&code->symbols, offset);
}

/* Go's CFI for these leads on into whatever is on the stack that they switched to. */
static bool switches_stacks(struct code *code, uint64_t offset)
{
    static const char *const names[] = {"runtime.mcall", "runtime.morestack",
                                        "runtime.systemstack"};
    const struct address_span *symbol = find_symbol(code, offset);
    for (size_t i = 0; symbol && i < COUNT_OF(names); i++)
        if (strncmp(symbol->meaning, names[i], strlen(names[i])) == 0)
            return true;
    return false;
}

/* Go has its CFI only there. Opening it may unpack all debug information, so that comes last. */
static Dwarf_CFI *debug_frame(struct code *code)
{
    if (!code->file.dwarf && code->file.elf && !code->tried_dwarf)
        code->file.dwarf = dwarf_begin_elf(code->file.elf, DWARF_C_READ, NULL);
    code->tried_dwarf = true;
    return dwarf_getcfi(code->file.dwarf);
}

Dwarf_Frame *code_frame_rules(struct inferior *inferior, uint64_t address)
{
    struct loaded_module *loaded = module_at(inferior, address);
    if (!loaded)
        return NULL;
    struct code *code = code_of(inferior, loaded);
    uint64_t offset = address - loaded->module.bias;
    struct frame_rules *rules;
    HASH_FIND(hh, code->rules, &offset, sizeof offset, rules);
    if (rules)
        return rules->frame;
    rules = arena_allocate(&code->arena, 1, sizeof *rules);
    rules->offset = offset;
    HASH_ADD(hh, code->rules, offset, sizeof offset, rules);
    if (dwarf_cfi_addrframe(code->eh_frame, offset, &rules->frame) != 0 &&
        (switches_stacks(code, offset) ||
         dwarf_cfi_addrframe(debug_frame(code), offset, &rules->frame) != 0))
        rules->frame = NULL;
    return rules->frame;
}

/* Searches the sorted table of functions in .eh_frame_hdr, in the one encoding that linkers use. */
static uint64_t indexed_start(const struct code *code, uint64_t offset)
{
    struct {
        uint8_t version, pointer_encoding, count_encoding, table_encoding;
        uint32_t pointer, count;
    } header;
    if (!code->index_offset || !read_file(code, code->index_offset, &header, sizeof header) ||
        header.count_encoding != DW_EH_PE_udata4 ||
        header.table_encoding != (DW_EH_PE_datarel | DW_EH_PE_sdata4))
        return 0;
    uint64_t found = 0;
    for (uint64_t low = 0, high = header.count; low < high;) {
        uint64_t middle = (low + high) / 2;
        int32_t entry[2];
        if (!read_file(code, code->index_offset + sizeof header + middle * sizeof entry, entry,
                       sizeof entry))
            return 0;
        uint64_t start = code->index_offset + (uint64_t)(int64_t)entry[0];
        if (start <= offset) {
            found = start;
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return found;
}

uint64_t code_function_start(struct inferior *inferior, uint64_t address)
{
    struct loaded_module *loaded = module_at(inferior, address);
    if (!loaded)
        return 0;
    struct code *code = code_of(inferior, loaded);
    uint64_t offset = address - loaded->module.bias;
    uint64_t start = code_frame_rules(inferior, address) ? indexed_start(code, offset) : 0;
    const struct address_span *symbol = start ? NULL : find_symbol(code, offset);
    if (symbol)
        start = symbol->start;
    return start ? start + loaded->module.bias : 0;
}

const char *code_symbol(struct inferior *inferior, uint64_t address)
{
    struct loaded_module *loaded = module_at(inferior, address);
    const struct address_span *symbol =
        loaded ? find_symbol(code_of(inferior, loaded), address - loaded->module.bias) : NULL;
    return symbol ? symbol->meaning : NULL;
}

bool code_call_before(struct inferior *inferior, uint64_t return_address, uint64_t *callee)
{
    const struct processor *processor = inferior->processor;
    uint8_t call[CALL_BYTES], stub[STUB_BYTES];
    if (!is_code(inferior, return_address - 1) ||
        !code_read(inferior, return_address - sizeof call, call, sizeof call))
        return false;
    enum call_form form = processor->decode_call(call, return_address, callee);
    uint64_t slot = form == SLOT_CALL ? *callee : 0;
    if (form != DIRECT_CALL)
        *callee = 0;
    else if (code_read(inferior, *callee, stub, sizeof stub))
        slot = processor->plt_slot(stub, *callee);
    if (slot)
        *callee = memory_word(inferior, slot) & processor->address_mask;
    return form != NO_CALL;
}
