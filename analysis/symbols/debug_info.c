/* libdw's own look-ups need .debug_aranges, which clang leaves out, and walk a whole unit for each
 * address. So units are indexed here, and a unit's functions when it is first needed. */
#include "analysis/symbols/debug_info.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"
#include "analysis/symbols/die.h"
#include "analysis/symbols/symbol_table.h"

struct unit {
    Dwarf_Die die;
    Dwarf_Die contents; /* differs if it is in a .dwo file */
    bool indexed;
    struct spans functions;
};

/* The linker leaves the code that it discarded at address 0. */
static void add_ranges(struct spans *spans, Dwarf_Die *die, struct arena *arena,
                       const void *meaning, size_t size)
{
    void *copy = NULL;
    Dwarf_Addr base, start, end;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(die, at, &base, &start, &end)) > 0;) {
        if (start == 0 || start >= end)
            continue;
        copy = copy ? copy : arena_copy(arena, meaning, 1, size);
        APPEND(spans->items, spans->count) =
            (struct address_span){.start = start, .end = end, .meaning = copy};
    }
}

void debug_info_open(struct debug_info *info, Dwarf *dwarf, struct arena *arena)
{
    *info = (struct debug_info){.arena = arena};
    struct unit unit = {0};
    uint8_t type;
    for (Dwarf_CU *at = NULL;
         dwarf && dwarf_get_units(dwarf, at, &at, NULL, &type, &unit.die, NULL) == 0;)
        if (type == DW_UT_compile || type == DW_UT_skeleton)
            add_ranges(&info->units, &unit.die, arena, &unit, sizeof unit);
    spans_sort(&info->units);
}

void debug_info_close(struct debug_info *info)
{
    for (size_t i = 0; i < info->units.count; i++) {
        struct unit *unit = info->units.items[i].meaning;
        free(unit->functions.items);
        unit->functions = (struct spans){0};
    }
    free(info->units.items);
}

/* A lambda's code may be described deep inside a function that does not contain it. */
static void index_functions(struct unit *unit, struct arena *arena)
{
    uint8_t type = 0;
    dwarf_cu_info(unit->die.cu, NULL, &type, NULL, &unit->contents, NULL, NULL, NULL);
    if (type != DW_UT_skeleton || !unit->contents.addr)
        unit->contents = unit->die;
    Dwarf_Die path[MOST_NESTING];
    size_t depth = dwarf_child(&unit->contents, &path[0]) == 0;
    while (depth > 0) {
        Dwarf_Die *die = &path[depth - 1];
        if (dwarf_tag(die) == DW_TAG_subprogram)
            add_ranges(&unit->functions, die, arena, die, sizeof *die);
        if (depth < MOST_NESTING && dwarf_tag(die) != DW_TAG_inlined_subroutine &&
            dwarf_child(die, &path[depth]) == 0) {
            depth++;
            continue;
        }
        while (depth > 0 && dwarf_siblingof(&path[depth - 1], &path[depth - 1]) != 0)
            depth--;
    }
    spans_sort(&unit->functions);
    unit->indexed = true;
}

static struct unit *unit_at(struct debug_info *info, uint64_t address)
{
    const struct address_span *span = spans_find(&info->units, address);
    struct unit *unit = span ? span->meaning : NULL;
    if (unit && !unit->indexed)
        index_functions(unit, info->arena);
    return unit;
}

void debug_info_scopes(struct debug_info *info, uint64_t address, struct scopes *scopes)
{
    const struct unit *unit = unit_at(info, address);
    const struct address_span *function = unit ? spans_find(&unit->functions, address) : NULL;
    scopes->address = address;
    scopes->count = 0;
    if (!function)
        return;
    Dwarf_Die die = scopes->items[scopes->count++] = *(Dwarf_Die *)function->meaning;
    size_t calls = 1;
    for (bool more = dwarf_child(&die, &die) == 0;
         more && calls < MOST_INLINED && scopes->count < COUNT_OF(scopes->items);) {
        bool inside = dwarf_haspc(&die, address) > 0;
        int tag = dwarf_tag(&die);
        if (inside && (tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block))
            scopes->items[scopes->count++] = die;
        calls += inside && tag == DW_TAG_inlined_subroutine;
        more = (inside ? dwarf_child(&die, &die) : dwarf_siblingof(&die, &die)) == 0;
    }
}

/* A mangled name has the namespaces and classes that the plain one lacks. */
static const char *function_name(struct arena *arena, Dwarf_Die *die, const char *symbol)
{
    const char *mangled = die_text(die, DW_AT_linkage_name);
    if (!mangled)
        mangled = die_text(die, DW_AT_MIPS_linkage_name);
    if (!mangled)
        mangled = symbol;
    const char *plain = die_text(die, DW_AT_name);
    if (mangled && (!plain || strncmp(mangled, "_Z", 2) == 0 || strncmp(mangled, "_R", 2) == 0))
        return symbol_readable(arena, mangled);
    return plain;
}

/* An inlined call operator often has no mangled name, but its place among the entries tells. */
static const char *call_operator_name(struct arena *arena, Dwarf_Die *die)
{
    Dwarf_Die ancestors[MOST_NESTING];
    size_t count = die_ancestors(die, ancestors);
    const char *class_name = count ? die_text(&ancestors[count - 1], DW_AT_name) : NULL;
    if (class_name && class_name[0] != '<')
        return die_qualify(arena, die, "operator()");
    while (count-- > 0) {
        const char *outer = dwarf_tag(&ancestors[count]) == DW_TAG_subprogram
                                ? function_name(arena, &ancestors[count], NULL)
                                : NULL;
        if (outer && !strstr(outer, "operator()"))
            return arena_format(arena, "lambda in %s",
                                strstr(outer, "::") ? outer
                                                    : die_qualify(arena, &ancestors[count], outer));
    }
    return "lambda";
}

static void set_place(struct frame *frame, struct arena *arena, struct unit *unit, const char *file,
                      uint64_t line)
{
    const char *directory = die_text(&unit->die, DW_AT_comp_dir);
    if (!file || line == 0 || line > UINT32_MAX)
        return;
    bool relative = file[0] != '/' && directory && strncmp(file, directory, strlen(directory)) != 0;
    frame->file = relative ? arena_format(arena, "%s/%s", directory, file) : file;
    frame->line = (unsigned)line;
}

static void set_call_place(struct frame *frame, struct arena *arena, struct unit *unit,
                           Dwarf_Die *inlined)
{
    Dwarf_Files *files;
    Dwarf_Word file, line;
    if (die_number(inlined, DW_AT_call_file, &file) &&
        die_number(inlined, DW_AT_call_line, &line) &&
        dwarf_getsrcfiles(&unit->die, &files, NULL) == 0)
        set_place(frame, arena, unit, dwarf_filesrc(files, file, NULL, NULL), line);
}

size_t debug_info_frames(struct debug_info *info, uint64_t address, const char *symbol,
                         struct frame frames[MOST_INLINED])
{
    struct unit *unit = unit_at(info, address);
    struct scopes all;
    Dwarf_Die *scopes = all.items;
    size_t count = 0;
    debug_info_scopes(info, address, &all);
    for (size_t i = 0; i < all.count; i++)
        if (dwarf_tag(&all.items[i]) != DW_TAG_lexical_block)
            scopes[count++] = all.items[i];
    if (unit) {
        Dwarf_Line *row = dwarf_getsrc_die(&unit->die, address);
        int line = 0;
        if (row && dwarf_lineno(row, &line) == 0)
            set_place(&frames[0], info->arena, unit, dwarf_linesrc(row, NULL, NULL),
                      (uint64_t)line);
    }
    for (size_t i = 0; i < count; i++) {
        frames[i].inlined = i + 1 < count;
        frames[i].function =
            function_name(info->arena, &scopes[count - 1 - i], frames[i].inlined ? NULL : symbol);
        if (frames[i].function &&
            strncmp(frames[i].function, "operator()", strlen("operator()")) == 0)
            frames[i].name = call_operator_name(info->arena, &scopes[count - 1 - i]);
        if (i > 0)
            set_call_place(&frames[i], info->arena, unit, &scopes[count - i]);
    }
    if (count == 0 && symbol)
        frames[0].function = symbol_readable(info->arena, symbol);
    return count ? count : 1;
}
