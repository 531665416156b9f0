#include "analysis/inspect/extension.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/symbols/wait_frames.h"

size_t extension_size(const struct followed *followed)
{
    /* A thread in a condition wait has two locks, and there is the empty stack. */
    return followed->inferior->modules_ever + 2 * followed->look.thread_count +
           followed->samples.wait_count + followed->samples.thread_count + 1;
}

static void note_address(struct extension *extension, uint64_t address)
{
    if (address)
        number_key(&extension->addresses, &address, sizeof address);
}

static void index_locks(struct extension *extension)
{
    const struct followed *followed = extension->followed;
    for (size_t i = 0; i < followed->look.thread_count; i++) {
        note_address(extension, followed->look.threads[i].wait.address);
        note_address(extension, followed->look.threads[i].wait.mutex);
    }
    for (size_t i = 0; i < followed->samples.wait_count; i++)
        note_address(extension, followed->samples.waits[i].wait.address);
    extension->traced = allocate(extension->addresses.count, sizeof(struct lock *));
    extension->added = allocate(extension->addresses.count, sizeof(struct lock *));
    for (size_t i = 0, number; i < extension->model->lock_count; i++) {
        struct lock *lock = &extension->model->locks[i];
        if (find_number(&extension->addresses, &lock->address, sizeof lock->address, &number) &&
            (!extension->traced[number] || !lock->dead))
            extension->traced[number] = lock;
    }
}

static struct thread **thread_slot(struct extension *extension, uint32_t tid)
{
    size_t count = extension->tid_numbers.count;
    size_t number = number_key(&extension->tid_numbers, &tid, sizeof tid);
    if (number == count)
        APPEND(extension->threads, count) = NULL;
    return &extension->threads[number];
}

void extension_open(struct extension *extension, struct model *model,
                    const struct followed *followed)
{
    *extension = (struct extension){model, followed, .arena = &model->storage->arena};
    index_locks(extension);
    for (size_t i = 0; i < model->thread_count; i++) /* a reused TID is the latest thread's */
        if (model->threads[i].state != TRACE_MERGED_THREAD)
            *thread_slot(extension, model->threads[i].tid) = &model->threads[i];
}

void extension_close(struct extension *extension)
{
    numbering_free(&extension->stack_numbers);
    numbering_free(&extension->tid_numbers);
    numbering_free(&extension->addresses);
    free(extension->stacks);
    free(extension->threads);
    free(extension->traced);
    free(extension->added);
}

static const struct module *extend_module(struct extension *extension,
                                          const struct loaded_module *loaded)
{
    struct model *model = extension->model;
    const struct module *wanted = &loaded->module;
    for (struct module *module = model->modules; module < model->modules + model->module_count;
         module++)
        if (module->bias == wanted->bias && module->build_id_size == wanted->build_id_size &&
            (wanted->build_id_size
                 ? memcmp(module->build_id, wanted->build_id, wanted->build_id_size)
                 : strcmp(module->path, wanted->path)) == 0)
            return module;
    model->modules[model->module_count] = (struct module){
        .path = arena_format(extension->arena, "%s", wanted->path),
        .build_id = arena_copy(extension->arena, wanted->build_id, wanted->build_id_size, 1),
        .build_id_size = wanted->build_id_size,
        .bias = wanted->bias,
    };
    return &model->modules[model->module_count++];
}

static const struct stack *add_stack(struct extension *extension, const struct call_stack *stack)
{
    struct model *model = extension->model;
    struct address *addresses = arena_allocate(extension->arena, stack->depth, sizeof *addresses);
    size_t depth = 0;
    for (const struct call_frame *frame = stack->frames; frame < stack->frames + stack->depth;
         frame++) {
        if (frame->module && frame->module->role == MODULE_RECORDER)
            continue;
        const struct module *module =
            frame->module ? extend_module(extension, frame->module) : NULL;
        addresses[depth++] = (struct address){module, frame->address - (module ? module->bias : 0),
                                              .signal = frame->signal};
    }
    model->stacks[model->stack_count] =
        (struct stack){model, model->stack_count, depth, addresses, .cut = stack->cut};
    return &model->stacks[model->stack_count++];
}

const struct stack *extend_stack(struct extension *extension, const struct call_stack *stack)
{
    if (!stack->depth)
        return &extension->model->stacks[0];
    uint64_t key[MOST_FRAMES + 1] = {stack->cut};
    for (size_t i = 0; i < stack->depth; i++)
        key[i + 1] = stack->frames[i].address;
    size_t count = extension->stack_numbers.count;
    size_t number = number_key(&extension->stack_numbers, key, (stack->depth + 1) * sizeof *key);
    if (number == count)
        APPEND(extension->stacks, count) = add_stack(extension, stack);
    return extension->stacks[number];
}

struct thread *extend_thread(struct extension *extension, uint32_t inner_tid, const char *name)
{
    struct model *model = extension->model;
    struct thread **slot = thread_slot(extension, inner_tid);
    if (*slot)
        return *slot;
    size_t index = model->thread_count++;
    model->threads[index] = (struct thread){
        .model = model,
        .index = index,
        .serial = index ? model->threads[index - 1].serial + 1 : 1,
        .tid = inner_tid,
        .name = arena_format(extension->arena, "%s", *name ? name : model->program),
        .state = TRACE_RUNNING,
        .created = &model->stacks[0],
        .unrecorded = true,
    };
    return *slot = &model->threads[index];
}

static size_t number_of(const struct extension *extension, const struct found_wait *wait)
{
    size_t number = 0;
    find_number(&extension->addresses, &wait->address, sizeof wait->address, &number);
    return number;
}

const struct lock *traced_lock(const struct extension *extension, const struct found_wait *wait)
{
    return extension->traced[number_of(extension, wait)];
}

static const struct site *add_site(struct extension *extension, const struct found_wait *wait,
                                   const struct stack *waiter)
{
    struct model *model = extension->model;
    bool in_memory = wait->type != TRACE_FILE && wait->type != TRACE_PIPE;
    const struct loaded_module *home =
        in_memory ? module_at(extension->followed->inferior, wait->address) : NULL;
    model->sites[model->site_count] = (struct site){
        .index = model->site_count,
        .type = wait->type,
        .traits = TRACE_FIRST_USE | (wait->shared ? TRACE_PROCESS_SHARED : 0),
        .stack = waiter,
        .awaited = true,
        .module = home ? extend_module(extension, home) : NULL,
        .last_taker = &model->stacks[0],
    };
    return &model->sites[model->site_count++];
}

struct lock *extend_lock(struct extension *extension, const struct found_wait *wait,
                         const struct stack *waiter)
{
    struct model *model = extension->model;
    size_t number = number_of(extension, wait);
    struct lock *traced = extension->traced[number], **added = &extension->added[number];
    if (traced && !traced->dead && (traced->type == wait->type || wait->recorded))
        return traced;
    if (*added)
        return *added;
    model->locks[model->lock_count] = (struct lock){
        .model = model,
        .index = model->lock_count,
        .site = add_site(extension, wait, waiter),
        .type = wait->type,
        .address = wait->address,
        .description =
            wait->description ? arena_format(extension->arena, "%s", wait->description) : NULL,
        .futex_role = wait_kinds[wait->kind].owned ? ROLE_LOCK : ROLE_UNKNOWN,
    };
    return *added = &model->locks[model->lock_count++];
}

struct found_wait refined_wait(const struct found_wait *wait, const struct stack *stack)
{
    struct found_wait refined = *wait;
    if (wait->kind != WAIT_FUTEX && wait->kind != WAIT_CONDITION && wait->kind != WAIT_SEMAPHORE)
        return refined;
    /* Some libraries build a lock or a future from a pthread condition or semaphore. */
    enum wait_kind kind = wait_kind_from_frames(stack, &refined.mode);
    if (wait->kind == WAIT_FUTEX || wait_kinds[kind].prompt)
        refined.kind = kind;
    if (refined.kind == WAIT_FUTEX_LOCK)
        refined.type = TRACE_FUTEX;
    return refined;
}
