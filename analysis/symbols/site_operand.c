/* What the program calls the locks of a site: found in the innermost frame that knows them as more
 * than a parameter, or as the inside of a lock class. */
#include <stdlib.h>
#include <string.h>

#include "analysis/symbols/model_names.h"
#include "analysis/symbols/names.h"

enum { MOST_FRAMES = 12 };

static bool has_one_member(struct type type)
{
    size_t count;
    free(type_members(type, &count));
    return count == 1;
}

/* Thousands of sites share their inner frames, so the answers are kept. */
static struct operand operand_at(struct model *model, const struct frame *frame,
                                 struct operand_query query)
{
    struct model_names *names = names_of(model);
    uint64_t key = hash_number(hash_number(HASH_START, (uintptr_t)frame), query.through_wrapper);
    key = hash_number(hash_number(key, query.may_be_unrelated), query.takes_several);
    key = hash_text(hash_text(key, query.primitive), query.wrapper_type);
    size_t count = names->operand_keys.count;
    size_t number = number_key(&names->operand_keys, &key, sizeof key);
    if (number == count) {
        struct scopes scopes;
        binary_scopes(frame->binary, frame->offset, &scopes);
        query.scopes = &scopes;
        query.line = scopes.count ? frame_source(frame) : NULL;
        APPEND(names->operands, count) = scopes.count ? find_operand(&query) : (struct operand){0};
    }
    return names->operands[number];
}

/* As std::lock<A, B> and std::scoped_lock<A, B> do. */
static bool locks_several(const struct frame *frame)
{
    const char *arguments = frame->function ? strstr(frame->function, "lock<") : NULL;
    return arguments && strchr(arguments, ',');
}

static struct operand search_frames(const struct stack *stack, enum trace_type type)
{
    struct model *model = stack->model;
    struct operand_query query = {.arena = &model->storage->arena, .primitive = type_name(type)};
    struct operand best = {0};
    struct frame_walk walk = {.stack = stack};
    size_t tried = 0;
    for (const struct frame *frame; tried < MOST_FRAMES && (frame = walk_next(&walk));) {
        if (frame_is_library(frame) && !tried) {
            query.takes_several |= locks_several(frame);
            continue;
        }
        if (frame_is_library(frame) || !frame->binary)
            break;
        tried++;
        query.frame = walk.next_frame - 1;
        struct operand found = operand_at(model, frame, query);
        bool is_named_wrapper = frame_is_wrapper(frame);
        bool is_wrapper = is_named_wrapper || trace_shows_wrapper(model, frame);
        bool is_member = found.kind == OPERAND_MEMBER;
        bool is_inside_lock = is_member && found.owner.has_lock_name;
        if (found.kind == OPERAND_EXPRESSION ? !is_wrapper && best.kind != OPERAND_MEMBER
                                             : found.name && !is_inside_lock)
            best = found;

        /* A class with nothing but a lock in it may be a lock class with a name of its own. */
        if (is_inside_lock || (is_member && is_wrapper && has_one_member(found.owner)))
            query.wrapper_type = found.owner.name;
        else if (is_member || found.kind == OPERAND_AMBIGUOUS
                     ? !is_named_wrapper
                     : !is_wrapper && found.kind != OPERAND_PARAMETER)
            break;
        query.may_be_unrelated = !is_named_wrapper && !is_member && found.kind != OPERAND_PARAMETER;
        query.takes_several |= found.is_one_of_several;
        query.through_wrapper |= is_wrapper || is_inside_lock;
    }
    return best;
}

static void offer_use(const struct use *use)
{
    struct site_names *names = &names_of(use->lock->model)->sites[use->lock->site->index];
    if (!names->use && use->stack->depth)
        names->use = use->stack;
}

/* A stack that takes one of the site's locks; NULL if the model has none. */
static const struct stack *use_of(const struct site *site)
{
    const struct model *model = site->stack->model;
    struct model_names *names = names_of(model);
    for (size_t i = 0; !names->knows_uses && i < model->lock_count; i++) {
        const struct lock *lock = &model->locks[i];
        if (lock->waiting && lock->waiting->waiter_count)
            offer_use(&(struct use){.lock = lock, .stack = lock->waiting->waiters[0].stack});
    }
    for (size_t d = 0; !names->knows_uses && d < model->dependency_count; d++) {
        offer_use(&model->dependencies[d].wanted);
        for (size_t i = 0; i < model->dependencies[d].held_count; i++)
            offer_use(&model->dependencies[d].held[i]);
    }
    names->knows_uses = true;
    return names->sites[site->index].use;
}

/* A constructor may make many locks on one line, while a line that takes one names just that. */
static struct operand search_site(const struct site *site)
{
    struct operand created = search_frames(site->stack, site->type);
    const struct stack *use = created.kind < OPERAND_MEMBER ? use_of(site) : NULL;
    struct operand used = use ? search_frames(use, site->type) : created;
    return used.kind >= OPERAND_MEMBER ? used : created;
}

static uint64_t saved_key(const struct site *site)
{
    const struct stack *stack = site->stack;
    uint64_t key = hash_text(SAVED_SITE, type_name(site->type));
    key = hash_number(hash_number(key, stack->model->started_realtime_ns), stack->model->pid);
    for (const struct address *at = stack->addresses; at < stack->addresses + stack->depth; at++)
        key = hash_number(key, at->offset);
    return key;
}

struct operand site_operand(const struct site *site)
{
    struct fields fields;
    if (!saved_find(saved_key(site), &fields))
        return search_site(site);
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
