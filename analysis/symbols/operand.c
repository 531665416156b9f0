#include "analysis/symbols/operand.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"
#include "analysis/symbols/vocabulary.h"

enum { MOST_VISITS = 1000 };

bool is_sought_lock(const struct operand_query *query, struct type type)
{
    if (query->wrapper_type && type.name && strcmp(type.name, query->wrapper_type) == 0)
        return true;
    return type_is_lock(type, query->primitive, query->through_wrapper);
}

struct operand member_operand(const struct operand_query *query, const struct member *member)
{
    struct type owner = member->owner, type = member->type;
    if (!owner.name)
        return (struct operand){.kind = OPERAND_AMBIGUOUS};
    bool is_collection =
        type.kind == TYPE_ARRAY || (type.kind == TYPE_CLASS && type.name &&
                                    !is_sought_lock(query, type) && !strstr(type.name, "_ptr<"));
    return (struct operand){
        .kind = OPERAND_MEMBER,
        .name = arena_format(query->arena, "%s::%s%s",
                             die_qualify(query->arena, &owner.die, owner.name), member->name,
                             is_collection ? "[]" : ""),
        .owner = owner,
    };
}

void offer_operand(struct operand *found, struct operand candidate)
{
    if (found->kind == OPERAND_NONE)
        *found = candidate;
    else if (candidate.kind != OPERAND_NONE &&
             (candidate.kind != found->kind ||
              (candidate.name && strcmp(candidate.name, found->name) != 0)))
        *found = (struct operand){.kind = OPERAND_AMBIGUOUS};
}

Dwarf_Die *frame_variables(struct scopes *scopes, size_t frame, size_t *count)
{
    Dwarf_Die *variables = NULL, child;
    *count = 0;
    for (size_t i = scopes->count, at = 0; i-- > 0 && at <= frame;) {
        FOR_EACH_CHILD (child, &scopes->items[i]) {
            int tag = dwarf_tag(&child);
            if (at == frame && (tag == DW_TAG_variable || tag == DW_TAG_formal_parameter))
                APPEND(variables, *count) = child;
        }
        at += dwarf_tag(&scopes->items[i]) != DW_TAG_lexical_block;
    }
    return variables;
}

/* The Shard of a vector<unique_ptr<Shard>>. */
static struct type innermost_content(struct type type)
{
    struct type content = type_content(type);
    for (size_t i = 0; i < MOST_NESTING && type_content(content).kind > TYPE_SCALAR; i++)
        content = type_content(content);
    return content;
}

/* An object that a variable leads to. One behind a second pointer is too remote to be the answer,
 * but makes any other answer doubtful. */
struct reached {
    struct member member; /* has no name for the variable's own target */
    bool remote;
};

static struct operand lock_member_of(const struct operand_query *query, struct type object)
{
    struct operand found = {0};
    struct reached *queue = NULL;
    size_t count = 0;
    bool has_remote = false;
    APPEND(queue, count) = (struct reached){.member.type = object};
    for (size_t i = 0; i < count && count < MOST_VISITS; i++) {
        struct reached reached = queue[i];
        struct type type = reached.member.type;
        while (type.kind == TYPE_ARRAY && type_content(type).kind != TYPE_ARRAY)
            type = type_content(type);
        if (reached.member.name && is_sought_lock(query, type)) {
            if (reached.remote)
                has_remote = true;
            else
                offer_operand(&found, member_operand(query, &reached.member));
            continue;
        }
        struct type content = innermost_content(type);
        if (!reached.remote && content.kind == TYPE_CLASS) {
            reached.member.type = content;
            APPEND(queue, count) = (struct reached){reached.member, true};
        }
        size_t member_count = 0;
        bool is_library_type = type.name && strchr(type.name, '<') && reached.member.name;
        struct member *members =
            type.primitive || is_library_type ? NULL : type_members(type, &member_count);
        for (size_t m = 0; m < member_count; m++)
            APPEND(queue, count) = (struct reached){members[m], reached.remote};
        free(members);
    }
    free(queue);
    if (has_remote || count >= MOST_VISITS)
        return (struct operand){.kind = OPERAND_AMBIGUOUS};
    return found;
}

static bool is_guard(struct type type)
{
    return type.kind == TYPE_CLASS && type.name && is_guard_noun(type.name);
}

/* Right only if the frame's variables lead to just one lock of the type. */
static struct operand operand_by_types(const struct operand_query *query)
{
    struct operand found = {0};
    size_t count;
    Dwarf_Die *variables = frame_variables(query->scopes, query->frame, &count);
    for (size_t i = 0; i < count && found.kind != OPERAND_AMBIGUOUS; i++) {
        struct type type = type_of(&variables[i]);
        const char *name = die_text(&variables[i], DW_AT_name);
        bool is_parameter = dwarf_tag(&variables[i]) == DW_TAG_formal_parameter;
        if (type.kind == TYPE_POINTER || type.kind == TYPE_REFERENCE)
            type = type_content(type);
        if (type.kind == TYPE_CLASS && type.name && strstr(type.name, "_ptr<"))
            type = type_content(type);
        bool is_this = name && strcmp(name, "this") == 0;
        if (is_guard(type) && !is_this)
            continue;
        if (!is_sought_lock(query, type))
            offer_operand(&found, lock_member_of(query, type));
        else if (is_parameter || is_this)
            offer_operand(&found, (struct operand){.kind = OPERAND_PARAMETER});
        else
            found.kind = OPERAND_AMBIGUOUS;
    }
    free(variables);
    return found;
}

static size_t count_lock_parameters(const struct operand_query *query)
{
    size_t count, locks = 0;
    Dwarf_Die *variables = frame_variables(query->scopes, query->frame, &count);
    for (size_t i = 0; i < count; i++)
        locks += dwarf_tag(&variables[i]) == DW_TAG_formal_parameter &&
                 is_sought_lock(query, type_content(type_of(&variables[i])));
    free(variables);
    return locks;
}

struct operand find_operand(const struct operand_query *query)
{
    struct operand found = {0};
    if (!query->takes_several)
        found = operand_by_value(query);
    if (!found.name && query->line)
        found = operand_in_source(query);

    /* A line such as `lock(find(key)->state)` may reach an object that no variable leads to. */
    bool reaches_further = query->line && (strchr(query->line, '.') || strstr(query->line, "->"));
    if (found.kind == OPERAND_NONE && !query->may_be_unrelated && !reaches_further)
        found = operand_by_types(query);
    found.is_one_of_several = found.kind == OPERAND_PARAMETER && count_lock_parameters(query) > 1;
    return found;
}
