/* Trace files to models. */
#ifndef ANALYSIS_TRACE_READ_H
#define ANALYSIS_TRACE_READ_H

#include "analysis/model/model.h"

struct read_options {
    const char *sysroot, *source_dir; /* may be NULL */
    size_t spare;                     /* see struct model_storage */
    void (*progress)(const char *activity, size_t done, size_t total); /* may be NULL */
};

/* Reads trace files, packs, and the traces in directories. On failure `*error` is a message to
 * free. */
bool recording_read(struct recording *recording, const char *const *paths, size_t count,
                    const struct read_options *options, char **error);

/* NULL on failure, with a message to free in `*error`. */
struct model *model_read(const char *path, const struct read_options *options, char **error);

#endif
