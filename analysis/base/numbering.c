#include "analysis/base/numbering.h"

#include <stdlib.h>

#include "analysis/base/table.h"

struct numbered {
    size_t number;
    UT_hash_handle hh;
};

bool find_number(const struct numbering *numbering, const void *key, size_t size, size_t *number)
{
    struct numbered *entry = NULL;
    HASH_FIND(hh, numbering->table, key, (unsigned)size, entry);
    if (entry)
        *number = entry->number;
    return entry != NULL;
}

size_t number_key(struct numbering *numbering, const void *key, size_t size)
{
    size_t number = 0;
    if (find_number(numbering, key, size, &number))
        return number;
    const void *copy = memcpy(arena_allocate(&numbering->arena, size + 1, 1), key, size);
    struct numbered *entry = arena_allocate(&numbering->arena, 1, sizeof *entry);
    entry->number = numbering->count;
    APPEND(numbering->keys, numbering->count) = copy;
    HASH_ADD_KEYPTR(hh, numbering->table, copy, (unsigned)size, entry);
    return entry->number;
}

size_t number_text(struct numbering *numbering, const char *text)
{
    return number_key(numbering, text, strlen(text));
}

void numbering_free(struct numbering *numbering)
{
    HASH_CLEAR(hh, numbering->table);
    arena_free(&numbering->arena);
    free(numbering->keys);
    *numbering = (struct numbering){0};
}
