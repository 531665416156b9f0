#include "analysis/symbols/binary.h"

#include <stdlib.h>

#include "analysis/base/table.h"
#include "analysis/base/text.h"
#include "analysis/model/storage.h"
#include "analysis/symbols/mini_debug.h"
#include "analysis/symbols/names.h"
#include "analysis/symbols/source.h"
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
    uint64_t key, id;
    size_t users;
    struct module module;
    struct module_files files;
    enum module_match match;
    enum symbol_detail detail;
    bool uses_saved;
    Elf *mini_debug;
    Dwarf_CFI *unwind_table;
    struct spans symbols;
    struct debug_info debug_info; /* opened for the first call */
    struct variables variables;
    struct sources sources;
    struct call *calls;
    const struct address_span *last_variable; /* the locks of an array come in a row */
    const char *last_variable_name;
    struct arena arena;
    UT_hash_handle hh;
};

static struct binary *binaries;

static uint64_t module_id(const struct model *model, const struct module *module)
{
    uint64_t id = hash_text(HASH_START, module->path);
    if (module->build_id_size)
        return hash_bytes(id, module->build_id, module->build_id_size);
    return hash_number(id, model->started_realtime_ns);
}

static uint64_t saved_key(uint64_t id, enum saved_kind kind, uint64_t subject)
{
    return hash_number(hash_number(id, kind), subject);
}

/* The best symbols that names were saved from; SYMBOL_DETAILS if none were saved. */
static enum symbol_detail saved_detail(uint64_t id, enum module_match *match)
{
    struct fields fields;
    for (enum symbol_detail detail = SYMBOL_DETAILS; detail-- > 0;) {
        if (saved_find(saved_key(id, SAVED_BINARY, detail), &fields)) {
            *match = (enum module_match)(take_number(&fields) % MODULE_MATCHES);
            return detail;
        }
    }
    return SYMBOL_DETAILS;
}

static void open_files(struct binary *binary, const struct model *model, const char *sysroot)
{
    struct module_files *files = &binary->files;
    enum symbol_detail saved = saved_detail(binary->id, &binary->match);
    *files = module_files_open(model, &binary->module, sysroot);
    if (saved != DETAIL_LINES)
        module_files_fetch(files, model, &binary->module);
    binary->mini_debug = files->debug.elf ? NULL : mini_debug_open(files->code.elf, &binary->arena);
    binary->detail = module_files_detail(files);
    if (binary->mini_debug && binary->detail < DETAIL_FUNCTIONS)
        binary->detail = DETAIL_FUNCTIONS;
    binary->uses_saved = saved != SYMBOL_DETAILS && saved >= binary->detail;
    if (binary->uses_saved)
        binary->detail = saved;
    else
        binary->match = files->match;

    symbol_table_add(&binary->symbols, files->code.elf);
    symbol_table_add(&binary->symbols, files->debug.elf);
    symbol_table_add(&binary->symbols, binary->mini_debug);
    spans_sort(&binary->symbols);
    binary->unwind_table = files->code.elf ? dwarf_getcfi_elf(files->code.elf) : NULL;
    binary->variables =
        (struct variables){.dwarf = module_files_dwarf(files), .arena = &binary->arena};
    binary->sources.may_fetch = files->debug.dwarf != NULL;
}

struct binary *binary_acquire(const struct model *model, const struct module *module,
                              const char *sysroot)
{
    const char *source_dir = model->storage->source_dir;
    enum module_match match;
    uint64_t id = module_id(model, module);
    uint64_t key =
        hash_number(hash_text(hash_text(id, sysroot), source_dir), saved_detail(id, &match));
    struct binary *binary;
    HASH_FIND(hh, binaries, &key, sizeof key, binary);
    if (!binary) {
        binary = allocate(1, sizeof *binary);
        struct arena *arena = &binary->arena;
        binary->key = key;
        binary->id = id;
        binary->module = (struct module){
            .path = arena_format(arena, "%s", module->path),
            .build_id = module->build_id_size
                            ? arena_copy(arena, module->build_id, module->build_id_size, 1)
                            : NULL,
            .build_id_size = module->build_id_size,
        };
        binary->sources = (struct sources){
            .arena = arena,
            .module = &binary->module,
            .directory = source_dir ? arena_format(arena, "%s", source_dir) : NULL,
        };
        open_files(binary, model, sysroot);
        HASH_ADD(hh, binaries, key, sizeof key, binary);
    }
    binary->users++;
    return binary;
}

void binary_release(struct binary *binary)
{
    bool worth_keeping = binary->match == MODULE_FOUND && HASH_COUNT(binaries) <= MOST_KEPT;
    if (--binary->users > 0 || worth_keeping)
        return;
    HASH_DEL(binaries, binary);
    HASH_CLEAR(hh, binary->calls);
    sources_close(&binary->sources);
    variables_close(&binary->variables);
    debug_info_close(&binary->debug_info);
    free(binary->symbols.items);
    dwarf_cfi_end(binary->unwind_table);
    elf_end(binary->mini_debug);
    module_files_close(&binary->files);
    arena_free(&binary->arena);
    free(binary);
}

enum module_match binary_match(const struct binary *binary)
{
    return binary->match;
}

enum symbol_detail frame_symbol_detail(const struct frame *frame)
{
    return frame->binary ? frame->binary->detail : DETAIL_NONE;
}

static bool find_saved(const struct binary *binary, enum saved_kind kind, uint64_t subject,
                       struct fields *fields)
{
    return binary->uses_saved && saved_find(saved_key(binary->id, kind, subject), fields);
}

static struct debug_info *debug_info_of(struct binary *binary)
{
    if (!binary->debug_info.arena)
        debug_info_open(&binary->debug_info, module_files_dwarf(&binary->files), &binary->arena);
    return &binary->debug_info;
}

static bool is_signal_trampoline(const struct binary *binary, uint64_t instruction)
{
    Dwarf_Frame *rules = NULL;
    bool is_signal = false;
    if (binary->unwind_table && dwarf_cfi_addrframe(binary->unwind_table, instruction, &rules) == 0)
        dwarf_frame_info(rules, NULL, NULL, &is_signal);
    free(rules);
    return is_signal;
}

static size_t read_frames(struct binary *binary, uint64_t offset, struct frame frames[MOST_INLINED])
{
    uint64_t instruction = offset - 1;
    const struct address_span *symbol = spans_find(&binary->symbols, instruction);
    size_t count = debug_info_frames(debug_info_of(binary), instruction,
                                     symbol ? symbol->meaning : NULL, frames);
    for (size_t i = 0; i < count; i++) {
        const char *name = closure_name(&binary->arena, frame_name(&frames[i]));
        frames[i].name = name ? name : frames[i].name;
    }
    frames[count - 1].signal = is_signal_trampoline(binary, instruction);
    return count;
}

static size_t restore_frames(struct fields fields, struct frame frames[MOST_INLINED])
{
    size_t count = 0;
    do {
        struct frame *frame = &frames[count++];
        frame->function = take_text(&fields);
        frame->name = take_text(&fields);
        frame->file = take_text(&fields);
        frame->line = (unsigned)take_number(&fields);
        frame->signal = take_number(&fields);
        frame->inlined = fields.next < fields.end;
    } while (fields.next < fields.end && count < MOST_INLINED);
    return count;
}

static struct call *look_up(struct binary *binary, uint64_t offset)
{
    struct frame frames[MOST_INLINED] = {0};
    struct fields fields;
    struct call *call = arena_allocate(&binary->arena, 1, sizeof *call);
    call->offset = offset;
    call->count = find_saved(binary, SAVED_CALL, offset, &fields)
                      ? restore_frames(fields, frames)
                      : read_frames(binary, offset, frames);
    for (size_t i = 0; i < call->count; i++) {
        frames[i].binary = binary;
        frames[i].module = binary->module.path;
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

void binary_scopes(struct binary *binary, uint64_t offset, struct scopes *scopes)
{
    debug_info_scopes(debug_info_of(binary), offset - 1, scopes);
}

static uint64_t line_key(const struct frame *frame)
{
    return hash_text(frame->line, frame->file);
}

const char *frame_source(const struct frame *frame)
{
    struct fields fields;
    if (!frame->binary || !frame->file)
        return NULL;
    if (find_saved(frame->binary, SAVED_SOURCE, line_key(frame), &fields))
        return take_text(&fields);
    /* A file of that name beside a binary that is gone or rebuilt has probably been edited. */
    if (frame->binary->files.match != MODULE_FOUND && !frame->binary->sources.directory)
        return NULL;
    return sources_line(&frame->binary->sources, frame->file, frame->line);
}

const char *binary_variable(struct binary *binary, uint64_t offset, uint64_t *within)
{
    struct fields fields;
    if (find_saved(binary, SAVED_VARIABLE, offset, &fields)) {
        *within = take_number(&fields);
        return take_text(&fields);
    }
    const struct address_span *symbol = spans_find(&binary->symbols, offset);
    if (!symbol)
        return NULL;
    if (symbol != binary->last_variable)
        binary->last_variable_name = symbol_readable(&binary->arena, symbol->meaning);
    binary->last_variable = symbol;
    *within = offset - symbol->start;
    return binary->last_variable_name;
}

struct variable_path binary_variable_path(struct binary *binary, uint64_t offset)
{
    struct fields fields;
    uint64_t within = 0;
    if (find_saved(binary, SAVED_VARIABLE, offset, &fields)) {
        take_number(&fields);
        take_text(&fields);
        bool is_known = take_number(&fields);
        const char *exact = take_text(&fields), *group = take_text(&fields);
        return (struct variable_path){exact ? exact : is_known ? "" : NULL, group ? group : ""};
    }
    if (!binary_variable(binary, offset, &within))
        return (struct variable_path){0};
    return variable_path(&binary->variables, offset - within, within);
}

/* Also saves the entry that says what the binary's others were made from. */
static bool begin_saved(const struct binary *binary, struct saving *saving, enum saved_kind kind,
                        uint64_t subject)
{
    if (begin_entry(saving, saved_key(binary->id, SAVED_BINARY, binary->detail))) {
        put_number(saving, binary->match);
        end_entry(saving);
    }
    return begin_entry(saving, saved_key(binary->id, kind, subject));
}

void binary_save_call(struct binary *binary, struct saving *saving, uint64_t offset)
{
    if (!begin_saved(binary, saving, SAVED_CALL, offset))
        return;
    size_t count;
    const struct frame *frames = binary_frames(binary, offset, &count);
    for (const struct frame *frame = frames; frame < frames + count; frame++) {
        put_text(saving, frame->function);
        put_text(saving, frame->name);
        put_text(saving, frame->file);
        put_number(saving, frame->line);
        put_number(saving, frame->signal);
    }
    end_entry(saving);
    for (const struct frame *frame = frames; frame < frames + count; frame++) {
        const char *source = frame_is_library(frame) ? NULL : frame_source(frame);
        if (source && begin_saved(binary, saving, SAVED_SOURCE, line_key(frame))) {
            put_text(saving, source);
            end_entry(saving);
        }
    }
}

void binary_save_variable(struct binary *binary, struct saving *saving, uint64_t offset)
{
    if (!begin_saved(binary, saving, SAVED_VARIABLE, offset))
        return;
    uint64_t within = 0;
    const char *name = binary_variable(binary, offset, &within);
    struct variable_path path = binary_variable_path(binary, offset);
    put_number(saving, within);
    put_text(saving, name);
    put_number(saving, path.exact != NULL);
    put_text(saving, path.exact);
    put_text(saving, path.group);
    end_entry(saving);
}
