#include "analysis/inspect/process/memory.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK_SIZE = 4096, CACHED_BLOCKS = 64 };

static struct block {
    const struct inferior *inferior;
    uint64_t address, generation;
    size_t size; /* of what could be read */
    uint8_t bytes[BLOCK_SIZE];
} cache[CACHED_BLOCKS];
static uint64_t generation;

static size_t read_at(int fd, uint64_t position, void *into, size_t size)
{
    ssize_t got = position <= INT64_MAX ? pread(fd, into, size, (off_t)position) : 0;
    return got > 0 ? (size_t)got : 0;
}

static int is_in_segment(const void *address, const void *item)
{
    const struct segment *segment = item;
    uint64_t wanted = *(const uint64_t *)address;
    return wanted < segment->start ? -1 : wanted - segment->start >= segment->size;
}

static size_t read_core(const struct inferior *inferior, uint64_t address, void *into, size_t size)
{
    const struct segment *segment =
        inferior->segment_count ? bsearch(&address, inferior->segments, inferior->segment_count,
                                          sizeof *segment, is_in_segment)
                                : NULL;
    if (!segment)
        return 0;
    uint64_t within = address - segment->start, rest = segment->size - within;
    return read_at(inferior->memory_fd, segment->position + within, into,
                   size < rest ? size : rest);
}

size_t memory_read_some(const struct inferior *inferior, uint64_t address, void *into, size_t size)
{
    address &= inferior->processor->address_mask;
    if (!inferior->core_path)
        return read_at(inferior->memory_fd, address, into, size);
    size_t done = 0;
    for (size_t got = 1; got && done < size; done += got)
        got = read_core(inferior, address + done, (char *)into + done, size - done);
    return done;
}

static const struct block *block_at(const struct inferior *inferior, uint64_t address)
{
    struct block *block = &cache[address / BLOCK_SIZE % CACHED_BLOCKS];
    if (block->inferior != inferior || block->address != address ||
        block->generation != generation) {
        block->inferior = inferior;
        block->address = address;
        block->generation = generation;
        block->size = memory_read_some(inferior, address, block->bytes, BLOCK_SIZE);
    }
    return block;
}

bool memory_read(const struct inferior *inferior, uint64_t address, void *into, size_t size)
{
    const struct segment *copied = &inferior->stack_copy_range;
    if (size && size <= copied->size && address - copied->start <= copied->size - size) {
        memcpy(into, inferior->stack_copy + (address - copied->start), size);
        return true;
    }
    for (size_t done = 0, part; done < size; done += part) {
        size_t within = (address + done) % BLOCK_SIZE;
        const struct block *block = block_at(inferior, address + done - within);
        part = size - done < BLOCK_SIZE - within ? size - done : BLOCK_SIZE - within;
        if (within + part > block->size)
            return false;
        memcpy((char *)into + done, block->bytes + within, part);
    }
    return true;
}

void memory_forget(void)
{
    generation++;
}

uint64_t memory_word(const struct inferior *inferior, uint64_t address)
{
    uint64_t word = 0;
    return memory_read(inferior, address, &word, sizeof word) ? word : 0;
}

bool is_pthread(const struct inferior *inferior, uint64_t address)
{
    return address && memory_word(inferior, address) == address &&
           memory_word(inferior, address + 2 * sizeof(uint64_t)) == address;
}

const char *memory_text(struct inferior *inferior, uint64_t address)
{
    char text[PATH_MAX];
    size_t size = memory_read_some(inferior, address, text, sizeof text);
    return memchr(text, '\0', size) ? arena_format(&inferior->arena, "%s", text) : NULL;
}

void memory_copy_stack(struct inferior *inferior, uint64_t sp, size_t size)
{
    static uint8_t copy[256 * 1024];
    const struct mapping *mapping = mapping_at(inferior, sp);
    if (mapping && size > mapping->end - sp)
        size = mapping->end - sp;
    if (size > sizeof copy)
        size = sizeof copy;
    inferior->stack_copy = copy;
    inferior->stack_copy_range = (struct segment){
        .start = sp, .size = size ? memory_read_some(inferior, sp, copy, size) : 0};
}

void memory_close(struct inferior *inferior)
{
    if (inferior->memory_fd >= 0)
        close(inferior->memory_fd);
    inferior->memory_fd = -1;
    inferior->stack_copy_range.size = 0;
    memory_forget();
}
