/* An optimizing compiler records how it computed a call's arguments, such as "rbx + 40". If a
 * variable is in rbx at that moment, its type says which member lies 40 bytes into its target. */
#include <stdlib.h>

#include "analysis/symbols/operand.h"

enum base { UNKNOWN, REGISTER, REGISTER_AT_ENTRY, FRAME_SLOT };

struct value {
    enum base base;
    uint64_t which, offset;
};

static bool is_in_range(const Dwarf_Op *op, unsigned first)
{
    return op->atom >= first && op->atom < first + 32;
}

/* Reads the start of an expression, and moves past it. */
static struct value read_base(Dwarf_Attribute *attribute, Dwarf_Op **ops, const Dwarf_Op *end)
{
    Dwarf_Op *op = (*ops)++, *inner;
    Dwarf_Attribute entry;
    size_t count;
    if (is_in_range(op, DW_OP_breg0))
        return (struct value){REGISTER, op->atom - (unsigned)DW_OP_breg0, op->number};
    if (op->atom == DW_OP_fbreg && *ops < end && (*ops)++->atom == DW_OP_deref)
        return (struct value){FRAME_SLOT, op->number, 0};
    if ((op->atom == DW_OP_entry_value || op->atom == DW_OP_GNU_entry_value) &&
        dwarf_getlocation_attr(attribute, op, &entry) == 0 &&
        dwarf_getlocation(&entry, &inner, &count) == 0 && count == 1)
        return (struct value){REGISTER_AT_ENTRY, inner->atom, 0};
    return (struct value){0};
}

static struct value evaluate(Dwarf_Attribute *attribute, Dwarf_Op *ops, size_t count)
{
    const Dwarf_Op *end = ops + count;
    struct value value = count ? read_base(attribute, &ops, end) : (struct value){0};
    if (ops < end && ops->atom == DW_OP_plus_uconst)
        value.offset += ops++->number;
    return ops == end ? value : (struct value){0};
}

static struct value variable_value(Dwarf_Die *variable, uint64_t address)
{
    Dwarf_Attribute location;
    Dwarf_Op *ops;
    size_t count;
    if (!dwarf_attr(variable, DW_AT_location, &location) ||
        dwarf_getlocation_addr(&location, address, &ops, &count, 1) != 1 || count == 0)
        return (struct value){0};
    if (count == 1 && is_in_range(ops, DW_OP_reg0))
        return (struct value){REGISTER, ops->atom - (unsigned)DW_OP_reg0, 0};
    if (count == 1 && ops->atom == DW_OP_fbreg)
        return (struct value){FRAME_SLOT, ops->number, 0};
    if (ops[count - 1].atom == DW_OP_stack_value)
        return evaluate(&location, ops, count - 1);
    return (struct value){0};
}

static struct operand member_at(const struct operand_query *query, struct type type,
                                uint64_t offset)
{
    struct member member = {0};
    for (size_t depth = 0; depth < MOST_NESTING; depth++) {
        if (member.name && !offset && is_sought_lock(query, type))
            return member_operand(query, &member);
        if (type.kind == TYPE_ARRAY && type_size(type_content(type))) {
            type = type_content(type);
            offset %= type_size(type);
            continue;
        }
        size_t count = 0, i = 0;
        struct member *members = type.primitive ? NULL : type_members(type, &count);
        while (i < count && offset - members[i].offset >= type_size(members[i].type))
            i++;
        if (i < count && !member_is_reserved(members[i].name))
            member = members[i];
        if (i < count) {
            type = members[i].type;
            offset -= members[i].offset;
        }
        free(members);
        if (i == count)
            break;
    }
    return (struct operand){0};
}

static struct operand operand_of_argument(const struct operand_query *query, struct value argument)
{
    struct operand found = {0};
    size_t count;
    Dwarf_Die *variables = frame_variables(query->scopes, query->frame, &count);
    for (size_t i = 0; i < count && found.kind == OPERAND_NONE; i++) {
        struct type type = type_of(&variables[i]);
        struct value value = variable_value(&variables[i], query->scopes->address);
        if ((type.kind == TYPE_POINTER || type.kind == TYPE_REFERENCE) &&
            value.base == argument.base && value.which == argument.which)
            found = member_at(query, type_content(type), argument.offset - value.offset);
    }
    free(variables);
    return found;
}

static bool is_this_call(Dwarf_Die *die, uint64_t return_address)
{
    Dwarf_Attribute attribute;
    Dwarf_Addr address;
    int tag = dwarf_tag(die);
    unsigned name = tag == DW_TAG_call_site ? DW_AT_call_return_pc : DW_AT_low_pc;
    return (tag == DW_TAG_call_site || tag == DW_TAG_GNU_call_site) &&
           dwarf_formaddr(dwarf_attr(die, name, &attribute), &address) == 0 &&
           address == return_address;
}

static void offer_arguments(const struct operand_query *query, Dwarf_Die *call,
                            struct operand *found)
{
    Dwarf_Die parameter;
    FOR_EACH_CHILD (parameter, call) {
        Dwarf_Attribute attribute;
        Dwarf_Op *ops;
        size_t count;
        if ((!dwarf_attr(&parameter, DW_AT_call_value, &attribute) &&
             !dwarf_attr(&parameter, DW_AT_GNU_call_site_value, &attribute)) ||
            dwarf_getlocation(&attribute, &ops, &count) != 0)
            continue;
        struct value argument = evaluate(&attribute, ops, count);
        if (argument.base != UNKNOWN)
            offer_operand(found, operand_of_argument(query, argument));
    }
}

struct operand operand_by_value(const struct operand_query *query)
{
    struct scopes *scopes = query->scopes;
    struct operand found = {0};
    Dwarf_Die child;
    for (size_t i = 0; i < scopes->count; i++) {
        FOR_EACH_CHILD (child, &scopes->items[i]) {
            if (is_this_call(&child, scopes->address + 1))
                offer_arguments(query, &child, &found);
        }
    }
    return found;
}
