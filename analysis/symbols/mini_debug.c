#include "analysis/symbols/mini_debug.h"

#include <gelf.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_BYTES = 512 << 20 };

static Elf_Data *find_section(Elf *elf, const char *wanted)
{
    size_t names;
    if (!elf || elf_getshdrstrndx(elf, &names) != 0)
        return NULL;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        const char *name =
            gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (name && strcmp(name, wanted) == 0)
            return elf_rawdata(section, NULL);
    }
    return NULL;
}

Elf *mini_debug_open(Elf *elf, struct arena *arena)
{
    const Elf_Data *data = find_section(elf, ".gnu_debugdata");
    lzma_stream stream = LZMA_STREAM_INIT;
    if (!data || !data->d_buf || lzma_stream_decoder(&stream, MOST_BYTES, 0) != LZMA_OK)
        return NULL;
    stream.next_in = data->d_buf;
    stream.avail_in = data->d_size;
    uint8_t *bytes = NULL;
    lzma_ret result = LZMA_OK;
    for (size_t capacity = 1 << 16; result == LZMA_OK && capacity <= MOST_BYTES; capacity *= 2) {
        bytes = reallocate(bytes, capacity, 1);
        stream.next_out = bytes + stream.total_out;
        stream.avail_out = capacity - stream.total_out;
        result = lzma_code(&stream, LZMA_FINISH);
    }
    size_t size = stream.total_out;
    Elf *inner =
        result == LZMA_STREAM_END ? elf_memory(arena_copy(arena, bytes, size, 1), size) : NULL;
    lzma_end(&stream);
    free(bytes);
    return inner;
}
