#include "analysis/detect/order/catalog.h"

#include <stdlib.h>
#include <string.h>

static int by_number(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* To be freed. */
static uint32_t *distinct_sites(const struct participant *participants, size_t length,
                                size_t *count)
{
    uint32_t *sites = allocate(length, sizeof *sites);
    for (size_t i = 0; i < length; i++)
        sites[i] = participants[i].edge.site;
    sort(sites, length, sizeof *sites, by_number);
    *count = 0;
    for (size_t i = 0; i < length && sites[i] != NO_SITE; i++)
        if (*count == 0 || sites[i] != sites[*count - 1])
            sites[(*count)++] = sites[i];
    return sites;
}

static uint64_t key_of(const struct participant *participants, size_t length)
{
    size_t count;
    uint32_t *sites = distinct_sites(participants, length, &count);
    uint64_t key = hash_bytes(HASH_START, sites, count * sizeof *sites);
    free(sites);
    return key;
}

struct cycle *catalog_find(const struct catalog *catalog, const struct participant *participants,
                           size_t length)
{
    uint64_t key = key_of(participants, length);
    struct cycle *cycle;
    HASH_FIND(hh, catalog->cycles, &key, sizeof key, cycle);
    return cycle;
}

static struct cycle *add_entry(struct catalog *catalog, const struct participant *participants,
                               size_t length, bool hangs)
{
    size_t *count = &catalog->counts[!hangs];
    if (*count == MOST_CYCLES) {
        catalog->overflowed |= hangs;
        return NULL;
    }
    ++*count;
    struct cycle *cycle = allocate(1, sizeof *cycle);
    cycle->key = key_of(participants, length);
    cycle->sites = distinct_sites(participants, length, &cycle->site_count);
    HASH_ADD(hh, catalog->cycles, key, sizeof cycle->key, cycle);
    return cycle;
}

/* A lock that one case wants and the other does not, or NULL. */
static const struct lock *lock_only_in(const struct participant *one, size_t length,
                                       const struct participant *other, size_t other_length)
{
    for (size_t i = 0; i < length; i++) {
        const struct lock *lock = one[i].occurrence->wanted.lock;
        size_t j = 0;
        while (j < other_length && other[j].occurrence->wanted.lock != lock)
            j++;
        if (j == other_length)
            return lock;
    }
    return NULL;
}

void catalog_add(struct catalog *catalog, const struct participant *participants, size_t length,
                 enum feasibility feasibility, const struct lock *gate)
{
    struct cycle *cycle = catalog_find(catalog, participants, length);
    if (cycle && cycle->feasibility == FEASIBLE && feasibility != FEASIBLE)
        return;
    if (!cycle && !(cycle = add_entry(catalog, participants, length, feasibility == FEASIBLE)))
        return;

    if (!cycle->participants || length < cycle->length) {
        if (cycle->participants)
            cycle->elsewhere =
                lock_only_in(cycle->participants, cycle->length, participants, length);
        cycle->participants = reallocate(cycle->participants, length, sizeof *participants);
        memcpy(cycle->participants, participants, length * sizeof *participants);
        cycle->length = length;
        cycle->feasibility = feasibility;
        cycle->gate = gate;
    } else if (!cycle->elsewhere) {
        cycle->elsewhere = lock_only_in(participants, length, cycle->participants, cycle->length);
    }
    if (cycle->count_here++ == 0) {
        cycle->length_here = length;
        APPEND(catalog->here, catalog->here_count) = cycle;
    }
}

static bool has_site(const struct cycle *cycle, uint32_t site)
{
    return bsearch(&site, cycle->sites, cycle->site_count, sizeof site, by_number);
}

bool catalog_explains(const struct catalog *catalog, uint32_t site, const uint32_t *uses)
{
    for (size_t i = 0; i < catalog->here_count; i++) {
        const struct cycle *cycle = catalog->here[i];
        size_t used = 0;
        while (used < cycle->site_count && uses[cycle->sites[used]])
            used++;
        if (used == cycle->site_count && has_site(cycle, site))
            return true;
    }
    return false;
}

static bool is_redundant(const struct catalog *catalog, const struct cycle *cycle)
{
    for (size_t i = 0; cycle->length_here > 2 && i < catalog->here_count; i++) {
        const struct cycle *smaller = catalog->here[i];
        size_t shared = 0;
        while (shared < smaller->site_count && has_site(cycle, smaller->sites[shared]))
            shared++;
        if (smaller != cycle && shared == smaller->site_count)
            return true;
    }
    return false;
}

void catalog_close_component(struct catalog *catalog)
{
    for (size_t i = 0; i < catalog->here_count; i++) {
        struct cycle *cycle = catalog->here[i];
        if (!is_redundant(catalog, cycle))
            cycle->count += cycle->count_here;
        cycle->count_here = 0;
    }
    catalog->here_count = 0;
}

void catalog_free(struct catalog *catalog)
{
    struct cycle *cycle = catalog->cycles;
    HASH_CLEAR(hh, catalog->cycles);
    while (cycle) {
        struct cycle *next = cycle->hh.next;
        free(cycle->sites);
        free(cycle->participants);
        free(cycle);
        cycle = next;
    }
    free(catalog->here);
}
