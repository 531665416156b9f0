/* The names that have been worked out for one model. Internal to analysis/symbols/. */
#ifndef ANALYSIS_SYMBOLS_MODEL_NAMES_H
#define ANALYSIS_SYMBOLS_MODEL_NAMES_H

#include "analysis/base/numbering.h"
#include "analysis/model/storage.h"
#include "analysis/symbols/binary.h"

/* A pointer in these three is NULL until it is asked for. */
struct shown_stack {
    const struct frame *frames;
    size_t count;
};

struct site_names {
    const char *place, *symbol, *name;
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
    bool knows_wrappers;
    struct numbering wrappers; /* of frame_function_key() */
};

struct model_names *names_of(const struct model *model);

/* The first call warns if the module's files are missing. */
struct binary *binary_of(struct model *model, const struct module *module);

#endif
