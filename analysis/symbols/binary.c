#include "analysis/symbols/binary.h"

#include <stdlib.h>

#include "analysis/base/table.h"
#include "analysis/base/text.h"
#include "analysis/symbols/debug_info.h"
#include "analysis/symbols/symbol_table.h"

/* Binaries that no model uses are kept for the next reading, up to this many in all. */
enum { MOST_KEPT = 256 };

struct call {
    uint64_t offset;
    const struct frame *frames;
    size_t count;
    UT_hash_handle hh;
};

struct binary {
    uint64_t key;
    size_t users;
    const char *path;
    struct module_files files;
    struct spans symbols;
    struct debug_info debug_info; /* opened for the first call */
    struct call *calls;
    const struct address_span *last_variable; /* the locks of an array come in a row */
    const char *last_variable_name;
    struct arena arena;
    UT_hash_handle hh;
};

static struct binary *binaries;

static uint64_t key_of(const struct model *model, const struct module *module, const char *sysroot)
{
    uint64_t key = hash_text(hash_text(HASH_START, sysroot), module->path);
    if (module->build_id_size)
        return hash_bytes(key, module->build_id, module->build_id_size);
    return hash_number(key, model->started_realtime_ns);
}

struct binary *binary_acquire(const struct model *model, const struct module *module,
                              const char *sysroot)
{
    uint64_t key = key_of(model, module, sysroot);
    struct binary *binary;
    HASH_FIND(hh, binaries, &key, sizeof key, binary);
    if (!binary) {
        binary = allocate(1, sizeof *binary);
        binary->key = key;
        binary->path = arena_format(&binary->arena, "%s", module->path);
        binary->files = module_files_open(model, module, sysroot);
        symbol_table_add(&binary->symbols, binary->files.code.elf);
        symbol_table_add(&binary->symbols, binary->files.debug.elf);
        spans_sort(&binary->symbols);
        HASH_ADD(hh, binaries, key, sizeof key, binary);
    }
    binary->users++;
    return binary;
}

void binary_release(struct binary *binary)
{
    bool worth_keeping = binary->files.match == MODULE_FOUND && HASH_COUNT(binaries) <= MOST_KEPT;
    if (--binary->users > 0 || worth_keeping)
        return;
    HASH_DEL(binaries, binary);
    HASH_CLEAR(hh, binary->calls);
    debug_info_close(&binary->debug_info);
    free(binary->symbols.items);
    module_files_close(&binary->files);
    arena_free(&binary->arena);
    free(binary);
}

enum module_match binary_match(const struct binary *binary)
{
    return binary->files.match;
}

static struct call *look_up(struct binary *binary, uint64_t offset)
{
    if (!binary->debug_info.arena)
        debug_info_open(&binary->debug_info, module_files_dwarf(&binary->files), &binary->arena);
    uint64_t instruction = offset - 1;
    const struct address_span *symbol = spans_find(&binary->symbols, instruction);
    struct frame frames[MOST_INLINED] = {0};
    struct call *call = arena_allocate(&binary->arena, 1, sizeof *call);
    call->offset = offset;
    call->count = debug_info_frames(&binary->debug_info, instruction,
                                    symbol ? symbol->meaning : NULL, frames);
    for (size_t i = 0; i < call->count; i++) {
        frames[i].module = binary->path;
        frames[i].offset = offset;
    }
    call->frames = arena_copy(&binary->arena, frames, call->count, sizeof *frames);
    return call;
}

const struct frame *binary_frames(struct binary *binary, uint64_t offset, size_t *count)
{
    struct call *call;
    HASH_FIND(hh, binary->calls, &offset, sizeof offset, call);
    if (!call) {
        call = look_up(binary, offset);
        HASH_ADD(hh, binary->calls, offset, sizeof offset, call);
    }
    *count = call->count;
    return call->frames;
}

const char *binary_variable(struct binary *binary, uint64_t offset, uint64_t *within)
{
    const struct address_span *symbol = spans_find(&binary->symbols, offset);
    if (!symbol)
        return NULL;
    if (symbol != binary->last_variable)
        binary->last_variable_name = symbol_readable(&binary->arena, symbol->meaning);
    binary->last_variable = symbol;
    *within = offset - symbol->start;
    return binary->last_variable_name;
}
