#include "analysis/detect/identity.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/hash.h"
#include "analysis/base/memory.h"
#include "analysis/base/text.h"
#include "analysis/symbols/names.h"

/* Enough to see through lock wrappers, and few enough that recursion makes no new sites. */
enum { SITE_FRAMES = 8 };

/* A stack as a list of frame identities, innermost first. */
struct frame_list {
    struct identity *frames;
    size_t count;
};

static struct identity combine(struct identity first, struct identity second)
{
    return (struct identity){
        hash_number(hash_number(HASH_START, first.exact), second.exact),
        hash_number(hash_number(HASH_START, first.without_lines), second.without_lines)};
}

static struct identity frame_identity(const struct frame *frame)
{
    const char *place = frame->file ? frame->file : frame->module;
    uint64_t name =
        hash_text(hash_text(HASH_START, frame->function), place ? path_base(place) : "");
    uint64_t offset = frame->module ? frame->offset : 0;
    uint64_t exact = hash_number(name, frame->line ? frame->line : offset);
    return (struct identity){exact, frame->function ? name : exact};
}

static struct frame_list source_frame_list(const struct stack *stack)
{
    struct frame_list frame_list = {0};
    size_t count = 0;
    const struct frame *frames = stack ? stack_frames(stack, &count) : NULL;
    for (size_t i = 0; i < count; i++)
        if (!frame_is_runtime(&frames[i]))
            APPEND(frame_list.frames, frame_list.count) = frame_identity(&frames[i]);
    if (!frame_list.count && count)
        APPEND(frame_list.frames, frame_list.count) = frame_identity(&frames[0]);
    return frame_list;
}

static struct frame_list address_frame_list(const struct stack *stack)
{
    struct frame_list frame_list = {0};
    for (size_t i = 0; stack && i < stack->depth; i++) {
        const struct address *address = &stack->addresses[i];
        APPEND(frame_list.frames, frame_list.count) = (struct identity){
            .exact =
                hash_number(hash_number(HASH_START, (uintptr_t)address->module), address->offset)};
    }
    return frame_list;
}

static void drop_common_callers(struct frame_list *one, struct frame_list *other)
{
    size_t common = 0;
    while (common < one->count && common < other->count &&
           one->frames[one->count - 1 - common].exact ==
               other->frames[other->count - 1 - common].exact)
        common++;
    if (common == one->count || common == other->count)
        return; /* one call in a loop, or recursion: nothing shows where the site ends */
    one->count -= common;
    other->count -= common;
}

/* Frees the frame_list. */
static struct identity with_frame_list(struct identity identity, struct frame_list frame_list,
                                       size_t most)
{
    for (size_t i = 0; i < frame_list.count && i < most; i++)
        identity = combine(identity, frame_list.frames[i]);
    free(frame_list.frames);
    return identity_with_number(identity, 0);
}

static struct identity site_identity(struct frame_list held, struct frame_list wanted, size_t most)
{
    drop_common_callers(&held, &wanted);
    return with_frame_list(with_frame_list((struct identity){0}, held, most), wanted, most);
}

uint64_t code_site_key(const struct stack *held, const struct stack *wanted)
{
    return site_identity(address_frame_list(held), address_frame_list(wanted), TRACE_MAX_FRAMES)
        .exact;
}

struct identity identity_with_number(struct identity identity, uint64_t number)
{
    return combine(identity, (struct identity){number, number});
}

struct identity identity_with_stack(struct identity identity, const struct stack *stack)
{
    return with_frame_list(identity, source_frame_list(stack), SITE_FRAMES);
}

struct identity identity_with_lock(struct identity identity, const struct lock *lock)
{
    identity = identity_with_number(identity, lock->type);
    if (lock->site->module)
        return identity_with_number(identity, hash_text(HASH_START, lock_symbol_name(lock)));
    return identity_with_stack(identity, lock->site->stack);
}

uint64_t variable_key(const struct lock *lock)
{
    const struct module *module = lock->site->module;
    if (!module || lock->merged)
        return 0;
    const char *name = lock_symbol_name(lock), *file = path_base(module->path);
    size_t length = strcspn(name, "+");
    bool is_unnamed = strncmp(name, file, strlen(file)) == 0 && name[strlen(file)] == '+';
    return hash_bytes(lock->type, name, is_unnamed ? strlen(name) : length);
}

struct identity identity_of_variable(const struct lock *lock)
{
    if (!lock->site->module)
        return identity_with_lock((struct identity){0}, lock);
    /* Released ids hash the whole name of a compiler's static, such as `lock.0+0x28`. */
    const char *name = lock_symbol_name(lock);
    bool is_plain = strcspn(name, "+") <= strcspn(name, " .") && variable_key(lock);
    return identity_with_number((struct identity){0},
                                is_plain ? variable_key(lock) : hash_text(lock->type, name));
}

static uint64_t hash_set(uint64_t *values, size_t count)
{
    uint64_t hash = HASH_START;
    sort(values, count, sizeof *values, compare_numbers);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || values[i] != values[i - 1])
            hash = hash_number(hash, values[i]);
    return hash;
}

struct identity identity_of_steps(const struct finding *finding)
{
    size_t count = finding->step_count;
    uint64_t *exact = allocate(count, sizeof *exact),
             *without_lines = allocate(count, sizeof *without_lines);
    for (size_t i = 0; i < count; i++) {
        const struct step *step = &finding->steps[i];
        struct identity site = site_identity(source_frame_list(step->holds.stack),
                                             source_frame_list(step->wants.stack), SITE_FRAMES);
        exact[i] = site.exact;
        without_lines[i] = site.without_lines;
    }
    struct identity identity = {hash_set(exact, count), hash_set(without_lines, count)};
    free(exact);
    free(without_lines);
    return identity;
}
