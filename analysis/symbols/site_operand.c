/* What the program calls the locks of a site: found in the innermost frame that knows them as more
 * than a parameter, or as the inside of a lock class. */
#include <stdlib.h>

#include "analysis/symbols/model_names.h"
#include "analysis/symbols/names.h"

enum { MOST_FRAMES = 12 };

static bool has_one_member(struct type type)
{
    size_t count;
    free(type_members(type, &count));
    return count == 1;
}

static struct operand search_frames(const struct site *site)
{
    struct model *model = site->stack->model;
    struct scopes scopes;
    struct operand_query query = {
        .arena = &model->storage->arena, .primitive = type_name(site->type), .scopes = &scopes};
    struct operand best = {0};
    struct frame_walk walk = {.stack = site->stack};
    size_t tried = 0;
    for (const struct frame *frame; tried < MOST_FRAMES && (frame = walk_next(&walk));) {
        if (frame_is_library(frame) && !tried)
            continue;
        if (frame_is_library(frame) || !frame->binary)
            break;
        tried++;
        bool is_wrapper = frame_is_wrapper(frame) || trace_shows_wrapper(model, frame);
        binary_scopes(frame->binary, frame->offset, &scopes);
        query.frame = walk.next_frame - 1;
        query.line = scopes.count ? frame_source(frame) : NULL;
        struct operand found = scopes.count ? find_operand(&query) : (struct operand){0};
        bool is_inside_lock = found.kind == OPERAND_MEMBER && found.owner.has_lock_name;
        if (found.kind >= OPERAND_EXPRESSION && !is_inside_lock &&
            (found.kind > OPERAND_EXPRESSION || (!is_wrapper && best.kind != OPERAND_MEMBER)))
            best = found;
        if (found.kind == OPERAND_MEMBER && is_wrapper &&
            (is_inside_lock || has_one_member(found.owner)))
            query.wrapper_type = found.owner.name;
        else if (!is_wrapper && !is_inside_lock && found.kind != OPERAND_PARAMETER)
            break;
        else if (found.kind == OPERAND_MEMBER && !is_inside_lock && !frame_is_wrapper(frame))
            break;
        query.through_wrapper |= is_wrapper || is_inside_lock;
    }
    return best;
}

static uint64_t saved_key(const struct site *site)
{
    const struct stack *stack = site->stack;
    uint64_t key = hash_text(SAVED_SITE, type_name(site->type));
    for (const struct address *at = stack->addresses; at < stack->addresses + stack->depth; at++)
        if (at->module)
            key = hash_number(hash_number(key, module_id(stack->model, at->module)), at->offset);
    return key;
}

struct operand site_operand(const struct site *site)
{
    struct fields fields;
    if (!saved_find(saved_key(site), &fields))
        return search_frames(site);
    uint64_t kind = take_number(&fields);
    const char *name = take_text(&fields);
    if (!name || kind > OPERAND_VARIABLE)
        return (struct operand){0};
    return (struct operand){.kind = (enum operand_kind)kind, .name = name};
}

void site_operand_save(const struct site *site, struct saving *saving)
{
    struct operand operand = site_operand(site);
    if (operand.name && begin_entry(saving, saved_key(site))) {
        put_number(saving, operand.kind);
        put_text(saving, operand.name);
        end_entry(saving);
    }
}
