/* What a model owns besides its public arrays. Internal to analysis/trace/. */
#ifndef ANALYSIS_MODEL_STORAGE_H
#define ANALYSIS_MODEL_STORAGE_H

#include "analysis/base/text.h"
#include "analysis/model/model.h"

struct shown_stack {
    const struct frame *frames; /* NULL until it is asked for */
    size_t count;
};

struct model_storage {
    struct arena arena;
    const char *sysroot; /* may be NULL */

    /* Each is NULL until first needed, and then has an item for each module, stack, site or lock.
     */
    struct binary **binaries;
    struct shown_stack *shown_stacks;
    const char **site_names, **lock_names;
};

/* A warning of something that loses no record, so the model stays complete. The text is not copied.
 */
void model_note(struct model *model, const char *warning);

/* Gives back what symbolizing took. */
void symbols_release(struct model *model);

/* The static variable at a run-time address, such as `accounts+0x28`; NULL if it has no name. */
const char *variable_name(struct model *model, const struct module *module, uint64_t address);

#endif
