/* Modules, stacks and sites: the places in the program. */
#include "analysis/trace/reader.h"

/* The modules by their numbers; an item is NULL if no module has that number. */
struct numbering {
    const struct module **modules;
    size_t count;
};

static struct numbering read_modules(struct reader *reader)
{
    struct image *image = &reader->image;
    struct model *model = reader->model;
    size_t count = image->lists[TRACE_MODULE].count;
    struct numbering numbering = {.count = 1};
    for (size_t i = 0; i < count; i++) {
        const struct trace_module *record = image_record(image, TRACE_MODULE, i);
        if (record->number >= numbering.count)
            numbering.count = record->number + 1U;
    }
    numbering.modules = arena_allocate(&reader->scratch, numbering.count, sizeof(struct module *));
    model->modules =
        arena_allocate(reader->arena, count + model->storage->spare, sizeof *model->modules);

    for (size_t i = 0; i < count; i++) {
        const struct trace_module *record = image_record(image, TRACE_MODULE, i);
        if (!image_expect(image, record->number && !numbering.modules[record->number] &&
                                     record->build_id_size <= sizeof record->build_id))
            continue;
        size_t room = record_capacity(&record->record, offsetof(struct trace_module, path), 1);
        struct module *module = &model->modules[model->module_count++];
        *module = (struct module){
            .path = read_text(reader, record->path, room),
            .build_id = arena_copy(reader->arena, record->build_id, record->build_id_size, 1),
            .build_id_size = record->build_id_size,
            .bias = record->bias,
        };
        numbering.modules[record->number] = module;
    }
    return numbering;
}

static const struct module *numbered(struct reader *reader, const struct numbering *numbering,
                                     uint64_t number)
{
    const struct module *module = number < numbering->count ? numbering->modules[number] : NULL;
    image_expect(&reader->image, module || number == 0 || reader->image.cut);
    return module;
}

static void read_stack(struct reader *reader, const struct numbering *numbering,
                       const struct trace_stack *record, struct stack *stack)
{
    size_t room = record_capacity(&record->record, sizeof *record, sizeof *record->frames);
    if (!image_expect(&reader->image, record->depth <= room && record->depth <= TRACE_MAX_FRAMES))
        return;
    struct address *addresses = arena_allocate(reader->arena, record->depth, sizeof *addresses);
    for (size_t i = 0; i < record->depth; i++)
        addresses[i] = (struct address){
            .module = numbered(reader, numbering, record->frames[i] >> TRACE_FRAME_MODULE_SHIFT),
            .offset = record->frames[i] & ((UINT64_C(1) << TRACE_FRAME_MODULE_SHIFT) - 1),
        };
    stack->addresses = addresses;
    stack->depth = record->depth;
    stack->flags = record->flags;
    stack->cut = record->flags & TRACE_STACK_CUT;
    stack->served = capped(record->served);
    stack->self_served = record->self_served;
}

/* The first is the empty one. */
static void read_stacks(struct reader *reader, const struct numbering *numbering)
{
    static const struct address nowhere[1];
    struct model *model = reader->model;
    model->stack_count = reader->image.lists[TRACE_STACK].count + 1;
    model->stacks = arena_allocate(reader->arena, model->stack_count + model->storage->spare,
                                   sizeof *model->stacks);
    for (size_t i = 0; i < model->stack_count; i++) {
        model->stacks[i] = (struct stack){.model = model, .index = i, .addresses = nowhere};
        if (i > 0)
            read_stack(reader, numbering, image_record(&reader->image, TRACE_STACK, i - 1),
                       &model->stacks[i]);
    }
}

const struct stack *stack_at(struct reader *reader, trace_ref ref)
{
    size_t place = image_follow(&reader->image, ref, TRACE_STACK);
    return &reader->model->stacks[place == NOWHERE ? 0 : place + 1];
}

static void read_sites(struct reader *reader, const struct numbering *numbering)
{
    struct model *model = reader->model;
    size_t count = reader->image.lists[TRACE_SITE].count;
    model->sites =
        arena_allocate(reader->arena, count + model->storage->spare, sizeof *model->sites);
    reader->sites = arena_allocate(&reader->scratch, count, sizeof(struct site *));
    for (size_t i = 0; i < count; i++) {
        const struct trace_site *record = image_record(&reader->image, TRACE_SITE, i);
        if (!image_expect(&reader->image, record->type < TRACE_TYPES))
            continue;
        reader->sites[i] = &model->sites[model->site_count];
        *reader->sites[i] = (struct site){
            .index = model->site_count++,
            .type = record->type,
            .traits = record->traits,
            .stack = stack_at(reader, record->stack),
            .module = numbered(reader, numbering, record->module),
            .last_taker = stack_at(reader, record->last_taker),
            .served = record->served,
        };
    }
}

struct site *site_at(struct reader *reader, trace_ref ref)
{
    size_t place = image_follow(&reader->image, ref, TRACE_SITE);
    return place == NOWHERE ? NULL : reader->sites[place];
}

void read_code(struct reader *reader)
{
    struct numbering numbering = read_modules(reader);
    read_stacks(reader, &numbering);
    read_sites(reader, &numbering);
}
