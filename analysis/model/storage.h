/* What a model owns besides its public arrays. For the code that makes and names models. */
#ifndef ANALYSIS_MODEL_STORAGE_H
#define ANALYSIS_MODEL_STORAGE_H

#include "analysis/base/text.h"
#include "analysis/model/model.h"

struct model_storage {
    struct arena arena;
    size_t spare; /* unused items at the end of the modules, stacks, sites, locks and threads */

    /* Each may be NULL. */
    const char *sysroot, *source_dir;
    const char *pack; /* the file that the trace was unpacked from */

    struct model_names *names; /* analysis/symbols/ makes it when a name is first asked for */
    void (*release_names)(struct model *model);
};

/* A warning of something that loses no record, so the model stays complete. The text is not copied.
 */
void model_note(struct model *model, const char *warning);

/* Forgets all names, frames and labels. Call it before the model gains modules, stacks, sites or
 * locks. */
static inline void symbols_release(struct model *model)
{
    if (model->storage->names)
        model->storage->release_names(model);
}

#endif
