/* Reads the expressions on a line of source, such as `shards[i]->lock`, and follows each through
 * the types of the frame to see whether it is a lock. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"
#include "analysis/symbols/operand.h"
#include "analysis/symbols/vocabulary.h"

/* How far an expression has been followed. */
struct expression {
    const char *start, *end;
    const char *last_name;
    struct type type;       /* TYPE_UNKNOWN once it cannot be followed */
    enum operand_kind kind; /* of its variable, or OPERAND_MEMBER */
    struct member member;
    bool is_static, selects_member;
};

static size_t identifier_length(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

/* Past the bracket that closes the one at the start, or at the end of the line. */
static const char *past_brackets(const char *text)
{
    size_t depth = 0;
    do {
        depth += *text == '(' || *text == '[';
        depth -= *text == ')' || *text == ']';
    } while (*text && *++text && depth);
    return text;
}

static struct type without_reference(struct type type)
{
    return type.kind == TYPE_REFERENCE ? type_content(type) : type;
}

static bool has_name(Dwarf_Die *die, const char *name)
{
    const char *own = die_text(die, DW_AT_name);
    return own && strcmp(own, name) == 0;
}

static bool find_member(struct type type, const char *name, struct member *member)
{
    size_t count, i = 0;
    struct member *members = type_members(type, &count);
    while (i < count && strcmp(members[i].name, name) != 0)
        i++;
    if (i < count)
        *member = members[i];
    free(members);
    return i < count;
}

/* Looks in the unit and in its namespaces. */
static bool find_global(Dwarf_Die *inside, const char *name, Dwarf_Die *variable)
{
    Dwarf_Die *scopes = NULL, child;
    size_t count = 0;
    bool found = false;
    if (dwarf_diecu(inside, &child, NULL, NULL))
        APPEND(scopes, count) = child;
    for (size_t i = 0; i < count && !found; i++) {
        Dwarf_Die scope = scopes[i];
        FOR_EACH_CHILD (child, &scope) {
            int tag = dwarf_tag(&child);
            if (tag == DW_TAG_namespace && !has_name(&child, "std"))
                APPEND(scopes, count) = child;
            if (tag == DW_TAG_variable && has_name(&child, name)) {
                *variable = child;
                found = true;
            }
        }
    }
    free(scopes);
    return found;
}

/* A closure holds what it captured: under GCC as `__name`, and under Clang as `name`. */
static bool find_captured(const struct operand_query *query, struct type closure, const char *name,
                          struct member *member)
{
    return (!closure.name || closure.name[0] == '<') &&
           (find_member(closure, arena_format(query->arena, "__%s", name), member) ||
            find_member(closure, name, member));
}

static void resolve_name(const struct operand_query *query, struct expression *expression)
{
    const char *name = expression->last_name;
    struct type object = {0};
    struct member member;
    Dwarf_Die global;
    size_t count, i = 0;
    Dwarf_Die *variables = frame_variables(query->scopes, query->frame, &count);
    for (; i < count && !has_name(&variables[i], name); i++)
        if (has_name(&variables[i], "this") || has_name(&variables[i], "__closure"))
            object = type_content(type_of(&variables[i]));
    if (find_captured(query, object, "this", &member) &&
        !find_captured(query, object, name, &member))
        object = type_content(member.type);

    expression->kind = OPERAND_EXPRESSION;
    if (i < count) {
        expression->type = type_of(&variables[i]);
        if (dwarf_tag(&variables[i]) == DW_TAG_formal_parameter)
            expression->kind = OPERAND_PARAMETER;
    } else if (find_captured(query, object, name, &member)) {
        expression->type = member.type;
    } else if (find_member(object, name, &expression->member)) {
        expression->type = expression->member.type;
        expression->kind = OPERAND_MEMBER;
    } else if (find_global(&query->scopes->items[0], name, &global)) {
        expression->type = type_of(&global);
        expression->is_static = true;
    }
    free(variables);
}

static void select_member(struct expression *expression, bool through_pointer)
{
    struct type type = without_reference(expression->type);
    if (through_pointer) {
        bool is_iterator = type.kind == TYPE_CLASS && type.name && strstr(type.name, "iterator<");
        type = type_content(type);
        if (is_iterator && type.kind == TYPE_POINTER)
            type = type_content(type);
    }
    bool known = find_member(type, expression->last_name, &expression->member);
    expression->type = known ? expression->member.type : (struct type){0};
    expression->kind = known ? OPERAND_MEMBER : OPERAND_EXPRESSION;
    expression->selects_member = true;
}

/* The lock that the expression is, points to, or is a collection of. */
static bool is_lock(const struct operand_query *query, const struct expression *expression)
{
    struct type type = without_reference(expression->type);
    if (is_sought_lock(query, type))
        return expression->kind == OPERAND_MEMBER || expression->is_static ||
               expression->type.kind == TYPE_REFERENCE || type_primitives(type, NULL) ||
               strcmp(query->primitive, "futex") == 0;
    bool is_guard = type.kind == TYPE_CLASS && type.name && is_guard_noun(type.name);
    return !is_guard && is_sought_lock(query, type_content(type));
}

/* Stops at the first part that is a lock, or before a call of a method. */
static struct expression follow(const struct operand_query *query, const char *start)
{
    size_t length = identifier_length(start);
    struct expression expression = {
        .start = start,
        .end = start + length,
        .last_name = arena_format(query->arena, "%.*s", (int)length, start),
    };
    resolve_name(query, &expression);
    for (;;) {
        const char *next = expression.end;
        size_t sign = *next == '.' ? 1 : strncmp(next, "->", 2) == 0 ? 2 : 0;
        length = identifier_length(next + sign);
        if (*next == '[') {
            expression.end = past_brackets(next);
            expression.type = type_content(without_reference(expression.type));
        } else if (*next == '(' && expression.type.kind == TYPE_UNKNOWN &&
                   strchr(".-[", *past_brackets(next)) && *past_brackets(next)) {
            expression.end = past_brackets(next);
        } else if (sign && length && !is_lock(query, &expression) &&
                   !(next[sign + length] == '(' &&
                     !strchr(".-[", *past_brackets(next + sign + length)))) {
            expression.end = next + sign + length;
            expression.last_name = arena_format(query->arena, "%.*s", (int)length, next + sign);
            select_member(&expression, sign == 2);
        } else {
            return expression;
        }
    }
}

static struct operand operand_of(const struct operand_query *query, struct expression expression)
{
    struct operand operand = {
        .kind = expression.kind,
        .name = arena_format(query->arena, "%.*s", (int)(expression.end - expression.start),
                             expression.start),
    };
    if (expression.type.kind == TYPE_UNKNOWN) {
        bool sounds_like_it = expression.selects_member && *expression.end != '(' &&
                              expression.end[-1] != ')' && is_lock_noun(expression.last_name) &&
                              noun_can_be(expression.last_name, query->primitive);
        return sounds_like_it ? operand : (struct operand){0};
    }
    if (!is_lock(query, &expression))
        return (struct operand){0};
    if (expression.kind == OPERAND_MEMBER && expression.member.owner.name)
        return member_operand(query, &expression.member);
    if (expression.kind == OPERAND_MEMBER)
        operand.kind = OPERAND_EXPRESSION;
    if (expression.kind == OPERAND_PARAMETER)
        operand.name = NULL;
    if (expression.is_static && strcmp(operand.name, expression.last_name) == 0 &&
        is_sought_lock(query, expression.type))
        operand.kind = OPERAND_VARIABLE;
    return operand;
}

/* Where the next expression starts, outside strings and comments; NULL if there is none. */
static const char *next_expression(const char *line, const char *text)
{
    for (; *text && strncmp(text, "//", 2) != 0 && strncmp(text, "/*", 2) != 0; text++) {
        if (*text == '"' && !(text = strchr(text + 1, '"')))
            return NULL;
        bool continues = text > line && (identifier_length(text - 1) || text[-1] == '.' ||
                                         (text > line + 1 && strncmp(text - 2, "->", 2) == 0));
        if (!continues && (isalpha((unsigned char)*text) || *text == '_'))
            return text;
    }
    return NULL;
}

struct operand operand_in_source(const struct operand_query *query)
{
    struct operand found = {0};
    for (const char *text = query->line; (text = next_expression(query->line, text)); text++)
        offer_operand(&found, operand_of(query, follow(query, text)));
    return found;
}
