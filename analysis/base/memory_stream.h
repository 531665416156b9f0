/* A stream into memory. */
#ifndef ANALYSIS_BASE_MEMORY_STREAM_H
#define ANALYSIS_BASE_MEMORY_STREAM_H

#include <stdio.h>

#include "analysis/base/memory.h"

struct memory_stream {
    FILE *stream;
    char *bytes; /* once closed: NUL-ended, and to be freed */
    size_t size;
};

static inline FILE *memory_stream_open(struct memory_stream *memory_stream)
{
    memory_stream->stream = open_memstream(&memory_stream->bytes, &memory_stream->size);
    if (!memory_stream->stream)
        out_of_memory();
    return memory_stream->stream;
}

static inline void memory_stream_close(struct memory_stream *memory_stream)
{
    if (fclose(memory_stream->stream) != 0)
        out_of_memory();
}

#endif
