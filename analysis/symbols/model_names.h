/* The names that have been worked out for one model. Internal to analysis/symbols/. */
#ifndef ANALYSIS_SYMBOLS_MODEL_NAMES_H
#define ANALYSIS_SYMBOLS_MODEL_NAMES_H

#include "analysis/base/numbering.h"
#include "analysis/model/storage.h"
#include "analysis/symbols/binary.h"
#include "analysis/symbols/operand.h"

/* A pointer in these three is NULL until it is asked for. */
struct shown_stack {
    const struct frame *frames;
    size_t count;
    const struct frame *client;
};

struct site_names {
    const char *place, *symbol, *name;
    const struct stack *use;
    const struct frame *named_caller;
    size_t lock_count; /* counted when the first static lock is named */
};

struct variable_names {
    const char *symbol, *name, *group;
};

struct model_names {
    size_t module_count;
    struct binary **binaries;         /* by module */
    struct shown_stack *stacks;       /* by stack */
    struct site_names *sites;         /* by site */
    struct variable_names *variables; /* by lock; NULL until a static lock is named */
    bool knows_wrappers, knows_uses, knows_named_callers;
    struct numbering operand_keys;
    struct operand *operands;  /* by key */
    struct numbering wrappers; /* of frame_function_key() */
};

struct model_names *names_of(const struct model *model);

/* The first call warns if the module's files are missing. */
struct binary *binary_of(struct model *model, const struct module *module);

/* Goes through a stack's frames, and symbolizes only as far as it gets. Set `stack` alone. */
struct frame_walk {
    const struct stack *stack;
    size_t next_address, next_frame, frame_count; /* the frames are those of one address */
    const struct frame *frames;
};

/* NULL at the end. */
const struct frame *walk_next(struct frame_walk *walk);

bool trace_shows_wrapper(struct model *model, const struct frame *frame);

/* Its name is NULL if the debug information does not tell. */
struct operand site_operand(const struct site *site);
void site_operand_save(const struct site *site, struct saving *saving);

#endif
