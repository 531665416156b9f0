#include "analysis/symbols/variables.h"

#include <inttypes.h>
#include <stdlib.h>

#include "analysis/base/table.h"
#include "analysis/base/text.h"
#include "analysis/symbols/types.h"

enum { MOST_DIMENSIONS = 8 };

/* A variable or a part of one. It keeps its parts, since an array may hold a million locks. */
struct layout {
    const char *name; /* of a member */
    uint64_t offset, size;
    struct type type;
    bool expanded;
    struct layout *parts; /* the members of a class, the element of an array, or none for a lock */
    size_t part_count;
    uint64_t *strides; /* of an array, for each dimension */
    size_t dimensions;
};

struct variable {
    uint64_t address;
    Dwarf_Die die;
    struct layout *layout;
    UT_hash_handle hh;
};

static struct variable *find(const struct variables *variables, uint64_t address)
{
    struct variable *variable;
    HASH_FIND(hh, variables->table, &address, sizeof address, variable);
    return variable;
}

static void add_variable(struct variables *variables, Dwarf_Die *die)
{
    Dwarf_Attribute location, indirect;
    Dwarf_Op *ops;
    size_t count;
    if (!dwarf_attr(die, DW_AT_location, &location) ||
        dwarf_getlocation(&location, &ops, &count) != 0 || count != 1)
        return;
    Dwarf_Addr address = ops->atom == DW_OP_addr ? ops->number : 0;
    if ((ops->atom == DW_OP_addrx || ops->atom == DW_OP_GNU_addr_index) &&
        dwarf_getlocation_attr(&location, ops, &indirect) == 0)
        dwarf_formaddr(&indirect, &address);
    if (!address || find(variables, address))
        return;
    struct variable *variable = arena_allocate(variables->arena, 1, sizeof *variable);
    *variable = (struct variable){.address = address, .die = *die};
    HASH_ADD(hh, variables->table, address, sizeof address, variable);
}

static void read_unit(struct variables *variables, Dwarf_Die *unit)
{
    Dwarf_Die path[MOST_NESTING];
    size_t depth = dwarf_child(unit, &path[0]) == 0;
    while (depth > 0) {
        Dwarf_Die *die = &path[depth - 1];
        int tag = dwarf_tag(die);
        if (tag == DW_TAG_variable)
            add_variable(variables, die);
        bool is_scope = tag == DW_TAG_namespace || tag == DW_TAG_lexical_block ||
                        (tag == DW_TAG_subprogram && !dwarf_hasattr(die, DW_AT_declaration));
        if (is_scope && depth < MOST_NESTING && dwarf_child(die, &path[depth]) == 0) {
            depth++;
            continue;
        }
        while (depth > 0 && dwarf_siblingof(&path[depth - 1], &path[depth - 1]) != 0)
            depth--;
    }
}

static struct variable *look_up(struct variables *variables, uint64_t address)
{
    while (variables->dwarf && !variables->all_read && !find(variables, address)) {
        Dwarf_Die unit, split = {0};
        uint8_t type;
        variables->all_read = dwarf_get_units(variables->dwarf, variables->last_read,
                                              &variables->last_read, NULL, &type, &unit, &split);
        if (!variables->all_read)
            read_unit(variables, type == DW_UT_skeleton && split.addr ? &split : &unit);
    }
    return find(variables, address);
}

void variables_close(struct variables *variables)
{
    HASH_CLEAR(hh, variables->table);
}

static void expand_array(struct layout *layout, struct arena *arena)
{
    struct type element = type_content(layout->type);
    uint64_t lengths[MOST_DIMENSIONS], stride = type_size(element);
    Dwarf_Die range;
    size_t count = 0;
    FOR_EACH_CHILD (range, &layout->type.die) {
        Dwarf_Word length = 0;
        if (!die_number(&range, DW_AT_count, &length) &&
            die_number(&range, DW_AT_upper_bound, &length))
            length++;
        if (count < MOST_DIMENSIONS)
            lengths[count++] = length;
    }
    layout->parts = arena_allocate(arena, 1, sizeof *layout->parts);
    *layout->parts = (struct layout){.type = element, .size = stride};
    layout->strides = arena_allocate(arena, count, sizeof *layout->strides);
    for (size_t i = count; i-- > 0; stride *= lengths[i]) {
        if (!stride)
            return;
        layout->strides[i] = stride;
    }
    layout->dimensions = count;
    layout->part_count = count > 0;
}

static void expand(struct layout *layout, struct arena *arena)
{
    struct type type = layout->type;
    layout->expanded = true;
    if (type.kind == TYPE_ARRAY) {
        expand_array(layout, arena);
    } else if (!type.primitive && !(type.has_lock_name && type_primitives(type, NULL) <= 1)) {
        struct member *members = type_members(type, &layout->part_count);
        layout->parts = arena_allocate(arena, layout->part_count, sizeof *layout->parts);
        for (size_t i = 0; i < layout->part_count; i++)
            layout->parts[i] = (struct layout){.name = members[i].name,
                                               .offset = members[i].offset,
                                               .size = type_size(members[i].type),
                                               .type = members[i].type};
        free(members);
    }
}

/* Of the members of a union, one with a lock in it is preferred. */
static struct layout *member_at(const struct layout *layout, uint64_t offset)
{
    struct layout *found = NULL;
    for (struct layout *part = layout->parts; part && part < layout->parts + layout->part_count;
         part++)
        if (offset >= part->offset && offset - part->offset < part->size &&
            (!found || type_primitives(part->type, NULL)))
            found = part;
    return found;
}

/* Goes to the element or member at the offset, which becomes relative to it. NULL for padding. */
static struct layout *descend(const struct layout *layout, uint64_t *offset,
                              struct variable_path *path, struct arena *arena)
{
    for (size_t i = 0; i < layout->dimensions; *offset %= layout->strides[i++]) {
        path->exact =
            arena_format(arena, "%s[%" PRIu64 "]", path->exact, *offset / layout->strides[i]);
        path->group = arena_format(arena, "%s[]", path->group);
    }
    struct layout *part = layout->dimensions ? layout->parts : member_at(layout, *offset);
    *offset -= part ? part->offset : 0;
    if (part && part->name && !member_is_reserved(part->name)) {
        path->exact = arena_format(arena, "%s.%s", path->exact, part->name);
        path->group = arena_format(arena, "%s.%s", path->group, part->name);
    }
    return part;
}

struct variable_path variable_path(struct variables *variables, uint64_t address, uint64_t within)
{
    struct arena *arena = variables->arena;
    struct variable *variable = look_up(variables, address);
    if (!variable)
        return (struct variable_path){0};
    if (!variable->layout) {
        variable->layout = arena_allocate(arena, 1, sizeof *variable->layout);
        variable->layout->type = type_of(&variable->die);
    }
    struct variable_path path = {"", ""};
    struct layout *layout = variable->layout;
    for (size_t depth = 0; layout && depth < MOST_NESTING; depth++) {
        if (!layout->expanded)
            expand(layout, arena);
        if (!layout->part_count) /* A futex word may lie anywhere in its lock. */
            return within && !layout->type.has_lock_name ? (struct variable_path){0} : path;
        if (layout->dimensions && layout->parts->size == 1) /* raw storage for an object */
            return within ? (struct variable_path){0} : path;
        layout = descend(layout, &within, &path, arena);
    }
    return (struct variable_path){0};
}
