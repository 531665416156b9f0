#include "analysis/symbols/types.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/symbols/vocabulary.h"

enum { MOST_MEMBERS = 4096, MOST_VISITS = 2000 };

static const char *primitive_named(const char *name)
{
    static const char *const primitives[][2] = {
        {"pthread_mutex_t", "mutex"},
        {"mtx_t", "mutex"},
        {"GMutex", "mutex"},
        {"GRecMutex", "mutex"},
        {"pthread_rwlock_t", "rwlock"},
        {"GRWLock", "rwlock"},
        {"pthread_cond_t", "condition"},
        {"cnd_t", "condition"},
        {"GCond", "condition"},
        {"sem_t", "semaphore"},
        {"pthread_barrier_t", "barrier"},
        {"pthread_spinlock_t", "spinlock"},
        {"pthread_once_t", "once"},
        {"once_flag", "once"},
    };
    for (size_t i = 0; i < COUNT_OF(primitives); i++)
        if (strcmp(name, primitives[i][0]) == 0)
            return primitives[i][1];
    return NULL;
}

/* TYPE_UNKNOWN for a tag that only renames or qualifies another type. */
static enum type_kind kind_of(int tag)
{
    switch (tag) {
    case DW_TAG_typedef:
    case DW_TAG_const_type:
    case DW_TAG_volatile_type:
    case DW_TAG_restrict_type:
    case DW_TAG_atomic_type:
        return TYPE_UNKNOWN;
    case DW_TAG_pointer_type:
        return TYPE_POINTER;
    case DW_TAG_reference_type:
    case DW_TAG_rvalue_reference_type:
        return TYPE_REFERENCE;
    case DW_TAG_array_type:
        return TYPE_ARRAY;
    case DW_TAG_structure_type:
    case DW_TAG_class_type:
    case DW_TAG_union_type:
        return TYPE_CLASS;
    default:
        return TYPE_SCALAR;
    }
}

struct type type_of(Dwarf_Die *die)
{
    struct type type = {.die = *die};
    for (size_t i = 0; i < MOST_NESTING && type.kind == TYPE_UNKNOWN; i++) {
        if (!die_follow(&type.die, DW_AT_type, &type.die))
            break;
        die_follow(&type.die, DW_AT_signature, &type.die);
        type.kind = kind_of(dwarf_tag(&type.die));
        const char *name = die_text(&type.die, DW_AT_name);
        if (name) {
            type.name = name;
            type.primitive = type.primitive ? type.primitive : primitive_named(name);
            type.has_lock_name |= is_lock_noun(name);
        }
    }
    return type;
}

struct type type_content(struct type type)
{
    if (type.kind != TYPE_CLASS)
        return type.kind > TYPE_SCALAR ? type_of(&type.die) : (struct type){0};
    bool skip_key = type.name && strstr(type.name, "map<");
    Dwarf_Die child;
    FOR_EACH_CHILD (child, &type.die) {
        if (dwarf_tag(&child) != DW_TAG_template_type_parameter)
            continue;
        struct type content = type_of(&child);
        if (!skip_key) /* as in unique_ptr<T[]> */
            return content.kind == TYPE_ARRAY ? type_of(&content.die) : content;
        skip_key = false;
    }
    return (struct type){0};
}

uint64_t type_size(struct type type)
{
    Dwarf_Word size;
    return type.kind != TYPE_UNKNOWN && dwarf_aggregate_size(&type.die, &size) == 0 ? size : 0;
}

/* False for a static member or a virtual base, which has no fixed place. */
static bool member_offset(Dwarf_Die *die, Dwarf_Word *offset)
{
    *offset = 0;
    if (dwarf_hasattr(die, DW_AT_data_member_location))
        return die_number(die, DW_AT_data_member_location, offset);
    return !dwarf_hasattr(die, DW_AT_declaration);
}

struct member *type_members(struct type type, size_t *count)
{
    /* The class, and then each base and anonymous member that is met. */
    struct member *parts = NULL, *members = NULL;
    size_t part_count = 0;
    *count = 0;
    if (type.kind == TYPE_CLASS)
        APPEND(parts, part_count) = (struct member){.type = type, .owner = type};
    for (size_t i = 0; i < part_count; i++) {
        struct member part = parts[i];
        Dwarf_Die child;
        Dwarf_Word offset;
        FOR_EACH_CHILD (child, &part.type.die) {
            int tag = dwarf_tag(&child);
            if ((tag != DW_TAG_member && tag != DW_TAG_inheritance) ||
                !member_offset(&child, &offset) || *count + part_count > MOST_MEMBERS)
                continue;
            struct member member = {die_text(&child, DW_AT_name), type_of(&child), part.owner,
                                    part.offset + offset};
            if (tag == DW_TAG_inheritance)
                member.owner = member.type;
            if (member.name)
                APPEND(members, *count) = member;
            else if (member.type.kind == TYPE_CLASS)
                APPEND(parts, part_count) = member;
        }
    }
    free(parts);
    return members;
}

bool member_is_reserved(const char *name)
{
    return strncmp(name, "_M_", 3) == 0 || strncmp(name, "__", 2) == 0;
}

unsigned type_primitives(struct type type, const char *primitive)
{
    struct part {
        struct type type;
        unsigned copies;
    } *parts = NULL;
    size_t count = 0;
    unsigned found = 0;
    APPEND(parts, count) = (struct part){type, 1};
    for (size_t visits = 0; count && found < 2 && visits < MOST_VISITS; visits++) {
        struct part part = parts[--count];
        if (part.type.primitive) {
            found += !primitive || strcmp(part.type.primitive, primitive) == 0 ? part.copies : 0;
            continue;
        }
        if (part.type.kind == TYPE_ARRAY)
            APPEND(parts, count) = (struct part){type_content(part.type), 2};
        size_t member_count;
        struct member *members = type_members(part.type, &member_count);
        for (size_t i = 0; i < member_count; i++)
            APPEND(parts, count) = (struct part){members[i].type, part.copies};
        free(members);
    }
    free(parts);
    return found < 2 ? found : 2;
}

bool type_is_lock(struct type type, const char *primitive, bool opaque)
{
    if (type.primitive)
        return strcmp(type.primitive, primitive) == 0;
    if (type.kind != TYPE_CLASS || !type.has_lock_name)
        return false;
    if (type_primitives(type, primitive))
        return true;
    opaque |= dwarf_hasattr(&type.die, DW_AT_declaration);
    return opaque && !type_primitives(type, NULL) && noun_can_be(type.name, primitive);
}
