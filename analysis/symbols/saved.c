#include "analysis/symbols/saved.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/memory_stream.h"
#include "analysis/symbols/model_names.h"

static struct {
    struct numbering keys;
    struct fields *entries; /* by key */
    struct arena arena;
} table;

/* Of two entries for one key, the longer was made with more symbols at hand. */
static void add_entry(uint64_t key, struct fields fields)
{
    size_t count = table.keys.count, number = number_key(&table.keys, &key, sizeof key);
    if (number == count)
        APPEND(table.entries, count) = fields;
    struct fields *entry = &table.entries[number];
    if (fields.end - fields.next > entry->end - entry->next)
        *entry = fields;
}

bool names_restore(const char *bytes, size_t size)
{
    const char *next = arena_copy(&table.arena, bytes, size, 1), *end = next + size;
    while (next < end) {
        uint64_t key;
        uint32_t length;
        if ((size_t)(end - next) < sizeof key + sizeof length)
            return false;
        memcpy(&key, next, sizeof key);
        memcpy(&length, next + sizeof key, sizeof length);
        next += sizeof key + sizeof length;
        if (length == 0 || length > (size_t)(end - next) || next[length - 1] != '\0')
            return false;
        add_entry(key, (struct fields){next, next + length});
        next += length;
    }
    return true;
}

bool saved_find(uint64_t key, struct fields *fields)
{
    size_t number;
    if (!find_number(&table.keys, &key, sizeof key, &number))
        return false;
    *fields = table.entries[number];
    return true;
}

const char *take_text(struct fields *fields)
{
    const char *text = fields->next;
    if (text == fields->end)
        return NULL;
    fields->next += strlen(text) + 1;
    return *text ? text : NULL;
}

uint64_t take_number(struct fields *fields)
{
    const char *text = take_text(fields);
    return text ? strtoull(text, NULL, 10) : 0;
}

bool begin_entry(struct saving *saving, uint64_t key)
{
    size_t count = saving->keys.count;
    if (number_key(&saving->keys, &key, sizeof key) < count)
        return false;
    (void)fwrite(&key, sizeof key, 1, saving->out);
    saving->size = 0;
    return true;
}

void put_text(struct saving *saving, const char *text)
{
    for (; text && *text; text++)
        APPEND(saving->entry, saving->size) = *text;
    APPEND(saving->entry, saving->size) = '\0';
}

void put_number(struct saving *saving, uint64_t number)
{
    char digits[sizeof "18446744073709551615"];
    (void)snprintf(digits, sizeof digits, "%" PRIu64, number);
    put_text(saving, digits);
}

void end_entry(struct saving *saving)
{
    uint32_t size = (uint32_t)saving->size;
    (void)fwrite(&size, sizeof size, 1, saving->out);
    (void)fwrite(saving->entry, 1, size, saving->out);
}

static void save_model(struct saving *saving, struct model *model)
{
    for (const struct stack *stack = model->stacks; stack < model->stacks + model->stack_count;
         stack++)
        for (size_t i = 0; i < stack->depth; i++)
            if (stack->addresses[i].module)
                binary_save_call(binary_of(model, stack->addresses[i].module), saving,
                                 stack->addresses[i].offset);
    for (size_t i = 0; i < model->site_count; i++)
        site_operand_save(&model->sites[i], saving);
    for (const struct lock *lock = model->locks; lock < model->locks + model->lock_count; lock++)
        if (lock->site->module && !lock->merged)
            binary_save_variable(binary_of(model, lock->site->module), saving,
                                 lock->address - lock->site->module->bias);
}

char *names_save(const struct recording *recording, size_t *size)
{
    struct memory_stream stream;
    struct saving saving = {.out = memory_stream_open(&stream)};
    for (size_t m = 0; m < recording->count; m++)
        save_model(&saving, recording->models[m]);
    memory_stream_close(&stream);
    numbering_free(&saving.keys);
    free(saving.entry);
    *size = stream.size;
    return stream.bytes;
}
