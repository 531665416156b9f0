#include "analysis/inspect/process/inferior.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/hash.h"
#include "analysis/inspect/process/memory.h"

enum { MOST_WARNINGS = 32 };

struct inferior *inferior_new(struct code_cache *codes)
{
    struct inferior *inferior = allocate(1, sizeof *inferior);
    inferior->codes = codes;
    inferior->program = "?";
    inferior->memory_fd = -1;
    return inferior;
}

void inferior_free(struct inferior *inferior)
{
    memory_close(inferior);
    free(inferior->tasks);
    free(inferior->mappings);
    free(inferior->modules);
    free(inferior->segments);
    free(inferior->warnings);
    numbering_free(&inferior->paths);
    arena_free(&inferior->arena);
    free(inferior);
}

void inferior_warn(struct inferior *inferior, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *warning = text_vformat(format, arguments);
    va_end(arguments);
    bool is_new = inferior->warning_count < MOST_WARNINGS;
    for (size_t i = 0; is_new && i < inferior->warning_count; i++)
        is_new = strcmp(inferior->warnings[i], warning) != 0;
    if (is_new)
        APPEND(inferior->warnings, inferior->warning_count) =
            arena_format(&inferior->arena, "%s", warning);
    free(warning);
}

void inferior_set_arguments(struct inferior *inferior, const char *text, size_t size,
                            char separator)
{
    /* A program that sets its title pads it with separators. */
    while (size > 0 && text[size - 1] == separator)
        size--;
    char *copy = memcpy(arena_allocate(&inferior->arena, size + 1, 1), text, size);
    inferior->arguments = arena_allocate(&inferior->arena, size, sizeof(char *));
    inferior->argument_count = 0;
    for (char *word = copy; word < copy + size;) {
        inferior->arguments[inferior->argument_count++] = word;
        word = strchrnul(word, separator);
        *word++ = '\0';
    }
}

void inferior_read_auxv(struct inferior *inferior, const void *auxv, size_t size)
{
    Elf64_auxv_t item;
    inferior->auxv_hash = hash_bytes(HASH_START, auxv, size);
    for (size_t at = 0; size - at >= sizeof item; at += sizeof item) {
        memcpy(&item, (const char *)auxv + at, sizeof item);
        if (item.a_type == AT_ENTRY)
            inferior->entry = item.a_un.a_val;
        else if (item.a_type == AT_SYSINFO_EHDR)
            inferior->vdso = item.a_un.a_val;
        else if (item.a_type == AT_PHDR)
            inferior->phdr = item.a_un.a_val;
    }
}

const char *mapping_path(struct inferior *inferior, const char *text)
{
    static const char deleted[] = " (deleted)";
    size_t length = strlen(text), suffix = sizeof deleted - 1;
    if (length > suffix && strcmp(text + length - suffix, deleted) == 0)
        length -= suffix;
    size_t number = number_key(&inferior->paths, text, length);
    return inferior->paths.keys[number];
}

int tasks_by_tid(const void *left, const void *right)
{
    return COMPARE(((const struct task *)left)->tid, ((const struct task *)right)->tid);
}

void tasks_sort(struct task *tasks, size_t count)
{
    sort(tasks, count, sizeof *tasks, tasks_by_tid);
}

bool task_is_alive(const struct task *task)
{
    return task->state != 'Z' && task->state != 'X';
}

bool switches_differ(const struct task *a, const struct task *b)
{
    return a->voluntary_switches != b->voluntary_switches ||
           a->involuntary_switches != b->involuntary_switches;
}

struct task *task_by_tid(const struct inferior *inferior, uint32_t tid)
{
    const struct task key = {.tid = tid};
    return inferior->task_count
               ? bsearch(&key, inferior->tasks, inferior->task_count, sizeof key, tasks_by_tid)
               : NULL;
}

struct task *task_by_inner_tid(const struct inferior *inferior, uint32_t inner_tid)
{
    if (inferior->pid == inferior->inner_pid)
        return task_by_tid(inferior, inner_tid);
    for (size_t i = 0; i < inferior->task_count; i++)
        if (inferior->tasks[i].inner_tid == inner_tid)
            return &inferior->tasks[i];
    return NULL;
}

static int is_in_mapping(const void *address, const void *item)
{
    const struct mapping *mapping = item;
    uint64_t wanted = *(const uint64_t *)address;
    return wanted < mapping->start ? -1 : wanted >= mapping->end;
}

const struct mapping *mapping_at(const struct inferior *inferior, uint64_t address)
{
    return inferior->mapping_count ? bsearch(&address, inferior->mappings, inferior->mapping_count,
                                             sizeof(struct mapping), is_in_mapping)
                                   : NULL;
}

static uint64_t start_of_module(const void *item)
{
    return (*(struct loaded_module *const *)item)->start;
}

/* The kernel leaves the gap between the loader's segments free, so anything may be mapped there. */
struct loaded_module *module_at(const struct inferior *inferior, uint64_t address)
{
    struct loaded_module *const *modules = inferior->modules;
    size_t count = lower_bound(modules, inferior->module_count, sizeof(struct loaded_module *),
                               start_of_module, address + 1);
    for (size_t i = count; i-- > 0;)
        if (address < modules[i]->end &&
            (address < modules[i]->gap_start || address >= modules[i]->gap_end))
            return modules[i];
    return NULL;
}
