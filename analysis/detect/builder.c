#include "analysis/detect/builder.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "analysis/base/table.h"
#include "analysis/detect/fingerprint.h"
#include "analysis/detect/suppressions.h"

/* What became of the findings of one kind and identity. */
struct identity_entry {
    uint64_t key;
    uint64_t listed;
    size_t latest; /* index of the last one listed */
    bool suppressed;
    UT_hash_handle hh;
};

struct findings_storage {
    struct arena arena;
    struct identity_entry *identities;
    struct use *hung; /* the requests in hangs, suppressed or not */
    size_t hung_count;
};

struct findings findings_create(void)
{
    return (struct findings){.storage = allocate(1, sizeof(struct findings_storage))};
}

static void free_arrays(struct finding *finding)
{
    free(finding->locks);
    free(finding->steps);
    free(finding->schedule);
}

void findings_free(struct findings *findings)
{
    for (size_t i = 0; i < findings->count; i++)
        free_arrays(&findings->items[i]);
    free(findings->items);
    for (size_t i = 0; i < findings->hidden_count; i++)
        free_arrays(&findings->hidden[i]);
    free(findings->hidden);
    if (findings->storage) {
        HASH_CLEAR(hh, findings->storage->identities);
        free(findings->storage->hung);
        arena_free(&findings->storage->arena);
        free(findings->storage);
    }
    *findings = (struct findings){0};
}

const char *phrase(struct detection *detection, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = arena_vformat(&detection->findings->storage->arena, format, arguments);
    va_end(arguments);
    return text;
}

void finding_add_lock(struct finding *finding, const struct lock *lock)
{
    for (size_t i = 0; i < finding->lock_count; i++)
        if (finding->locks[i] == lock)
            return;
    if (lock)
        APPEND(finding->locks, finding->lock_count) = lock;
}

static struct identity_entry *identity_entry(struct findings_storage *storage, uint64_t key)
{
    struct identity_entry *entry;
    HASH_FIND(hh, storage->identities, &key, sizeof key, entry);
    if (!entry) {
        entry = arena_allocate(&storage->arena, 1, sizeof *entry);
        entry->key = key;
        HASH_ADD(hh, storage->identities, key, sizeof key, entry);
    }
    return entry;
}

/* The costlier of the two stays as the example. */
static void merge(struct finding *kept, struct finding *other)
{
    if (other->critical_ns != kept->critical_ns ? other->critical_ns > kept->critical_ns
                                                : other->cost_ns > kept->cost_ns) {
        struct finding cheaper = *kept;
        *kept = *other;
        *other = cheaper;
    }
    kept->count += other->count;
    free_arrays(other);
}

void submit(struct detection *detection, struct finding *finding, struct identity identity)
{
    struct findings *findings = detection->findings;
    uint64_t kind = hash_text(HASH_START, finding_kind_name(finding->kind));
    struct identity_entry *entry =
        identity_entry(findings->storage, hash_number(kind, identity.exact));
    bool is_hang = kind_is_hang(finding->kind);
    uint64_t id = is_hang && entry->listed ? hash_number(entry->key, entry->listed) : entry->key;

    snprintf(finding->id, sizeof finding->id, "%016" PRIx64, id);
    finding->code_key = hash_number(kind, identity.without_lines);
    finding->model = detection->model;
    finding->count += !finding->count;
    for (size_t i = 0; is_hang && i < finding->step_count; i++)
        APPEND(findings->storage->hung, findings->storage->hung_count) = finding->steps[i].wants;

    if (finding_is_suppressed(detection->options->suppressions, finding)) {
        findings->suppressed += is_hang || !entry->suppressed;
        entry->suppressed = true;
        APPEND(findings->hidden, findings->hidden_count) = *finding;
    } else if (entry->listed && !is_hang) {
        merge(&findings->items[entry->latest], finding);
    } else {
        entry->listed++;
        entry->latest = findings->count;
        APPEND(findings->items, findings->count) = *finding;
    }
}

static int by_id(const void *left, const void *right)
{
    return strcmp(((const struct finding *)left)->id, ((const struct finding *)right)->id);
}

void findings_finish(struct findings *findings, const struct suppressions *suppressions)
{
    fingerprints_assign(findings);
    size_t kept = 0;
    for (size_t i = 0; i < findings->count; i++) {
        if (finding_is_suppressed(suppressions, &findings->items[i]))
            APPEND(findings->hidden, findings->hidden_count) = findings->items[i];
        else
            findings->items[kept++] = findings->items[i];
    }
    findings->suppressed += findings->count - kept;
    findings->count = kept;
    findings->suppressions = suppressions;
    sort(findings->hidden, findings->hidden_count, sizeof *findings->hidden, by_id);
}

bool is_part_of_hang(const struct detection *detection, const struct lock *lock,
                     const struct stack *stack)
{
    const struct findings_storage *storage = detection->findings->storage;
    for (size_t i = 0; i < storage->hung_count; i++)
        if (storage->hung[i].lock == lock && (!stack || storage->hung[i].stack == stack))
            return true;
    return false;
}
