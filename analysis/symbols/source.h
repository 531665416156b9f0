/* Finding the source files that debug information names, and their lines. */
#ifndef ANALYSIS_SYMBOLS_SOURCE_H
#define ANALYSIS_SYMBOLS_SOURCE_H

#include "analysis/base/numbering.h"
#include "analysis/model/stack.h"

/* The sources of one module. Set the first three fields, and leave the rest zero. */
struct sources {
    struct arena *arena;
    const struct module *module;
    const char *directory; /* --source-dir; may be NULL */
    bool may_fetch;        /* its debug information is a separate file, as a debuginfod's is */
    struct numbering paths;
    struct source_file *files; /* by path */
};

void sources_close(struct sources *sources);

/* Trimmed. NULL if the file is not at hand, or is newer than the module and so may differ. */
const char *sources_line(struct sources *sources, const char *path, unsigned line);

#endif
