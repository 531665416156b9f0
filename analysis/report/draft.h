/* A stream into memory. */
#ifndef ANALYSIS_REPORT_DRAFT_H
#define ANALYSIS_REPORT_DRAFT_H

#include <stdio.h>

#include "analysis/base/memory.h"

struct draft {
    FILE *stream;
    char *bytes; /* once closed: NUL-ended, and to be freed */
    size_t size;
};

static inline FILE *draft_open(struct draft *draft)
{
    draft->stream = open_memstream(&draft->bytes, &draft->size);
    if (!draft->stream)
        out_of_memory();
    return draft->stream;
}

static inline void draft_close(struct draft *draft)
{
    if (fclose(draft->stream) != 0)
        out_of_memory();
}

#endif
