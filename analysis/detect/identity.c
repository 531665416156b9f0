#include "analysis/detect/identity.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/base/memory.h"
#include "analysis/base/text.h"
#include "analysis/symbols/names.h"

/* Enough to see through lock wrappers, and few enough that recursion makes no new sites. */
enum { SITE_FRAMES = 8 };

/* A stack as a list of frame identities, innermost first. */
struct trail {
    struct identity *frames;
    size_t count;
};

static struct identity combine(struct identity first, struct identity second)
{
    return (struct identity){hash_number(hash_number(HASH_START, first.exact), second.exact),
                             hash_number(hash_number(HASH_START, first.family), second.family)};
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

static struct trail source_trail(const struct stack *stack)
{
    struct trail trail = {0};
    size_t count = 0;
    const struct frame *frames = stack ? stack_frames(stack, &count) : NULL;
    for (size_t i = 0; i < count; i++)
        if (!frame_is_runtime(&frames[i]))
            APPEND(trail.frames, trail.count) = frame_identity(&frames[i]);
    if (!trail.count && count)
        APPEND(trail.frames, trail.count) = frame_identity(&frames[0]);
    return trail;
}

static struct trail address_trail(const struct stack *stack)
{
    struct trail trail = {0};
    for (size_t i = 0; stack && i < stack->depth; i++) {
        const struct address *address = &stack->addresses[i];
        APPEND(trail.frames, trail.count) = (struct identity){
            .exact =
                hash_number(hash_number(HASH_START, (uintptr_t)address->module), address->offset)};
    }
    return trail;
}

static void drop_common_callers(struct trail *one, struct trail *other)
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

/* Frees the trail. */
static struct identity with_trail(struct identity identity, struct trail trail, size_t most)
{
    for (size_t i = 0; i < trail.count && i < most; i++)
        identity = combine(identity, trail.frames[i]);
    free(trail.frames);
    return identity_with_number(identity, 0);
}

static struct identity site_identity(struct trail held, struct trail wanted, size_t most)
{
    drop_common_callers(&held, &wanted);
    return with_trail(with_trail((struct identity){0}, held, most), wanted, most);
}

uint64_t code_site_key(const struct stack *held, const struct stack *wanted)
{
    return site_identity(address_trail(held), address_trail(wanted), TRACE_MAX_FRAMES).exact;
}

struct identity identity_with_number(struct identity identity, uint64_t number)
{
    return combine(identity, (struct identity){number, number});
}

struct identity identity_with_stack(struct identity identity, const struct stack *stack)
{
    return with_trail(identity, source_trail(stack), SITE_FRAMES);
}

struct identity identity_with_lock(struct identity identity, const struct lock *lock)
{
    identity = identity_with_number(identity, lock->type);
    if (lock->site->module)
        return identity_with_number(identity, hash_text(HASH_START, lock_name(lock)));
    return identity_with_stack(identity, lock->site->stack);
}

static int by_value(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static uint64_t hash_set(uint64_t *values, size_t count)
{
    uint64_t hash = HASH_START;
    sort(values, count, sizeof *values, by_value);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || values[i] != values[i - 1])
            hash = hash_number(hash, values[i]);
    return hash;
}

struct identity identity_of_steps(const struct finding *finding)
{
    size_t count = finding->step_count;
    uint64_t *exact = allocate(count, sizeof *exact), *family = allocate(count, sizeof *family);
    for (size_t i = 0; i < count; i++) {
        const struct step *step = &finding->steps[i];
        struct identity site = site_identity(source_trail(step->holds.stack),
                                             source_trail(step->wants.stack), SITE_FRAMES);
        exact[i] = site.exact;
        family[i] = site.family;
    }
    struct identity identity = {hash_set(exact, count), hash_set(family, count)};
    free(exact);
    free(family);
    return identity;
}
