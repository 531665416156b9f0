#include "shim/record/stacks/modules.h"

#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>

#include "shim/platform/message.h"
#include "shim/platform/syscall.h"
#include "shim/record/store/private_memory.h"
#include "shim/record/store/records.h"

struct build_id {
    const uint8_t *bytes;
    uint16_t size;
};

/* In private memory, so a forked child inherits the list, and the frames that it numbers. */
struct known_module {
    const struct known_module *previous;
    const struct trace_module *module;
    size_t size;
};

static const struct known_module *last_known;

static PER_TRACE struct {
    uint8_t latch;   /* for additions to either list */
    trace_ref first; /* of those that this trace has */
} modules;

static struct build_id build_id_in_notes(const char *notes, const ElfW(Phdr) * segment)
{
    size_t pad = segment->p_align == 8 ? 7 : 3;
    for (size_t at = 0; at + sizeof(ElfW(Nhdr)) <= segment->p_memsz;) {
        const ElfW(Nhdr) *note = (const void *)(notes + at);
        size_t contents = (at + sizeof *note + note->n_namesz + pad) & ~pad;
        at = (contents + note->n_descsz + pad) & ~pad;
        if (at <= segment->p_memsz && note->n_type == NT_GNU_BUILD_ID &&
            note->n_namesz == sizeof "GNU" && memcmp(note + 1, "GNU", sizeof "GNU") == 0 &&
            note->n_descsz <= sizeof((struct trace_module *)0)->build_id)
            return (struct build_id){(const uint8_t *)notes + contents, (uint16_t)note->n_descsz};
    }
    return (struct build_id){0};
}

static struct build_id build_id_of(const struct loaded_object *object)
{
    const struct link_map *map = object->link_map;
    const ElfW(Phdr) *segments = (const void *)getauxval(AT_PHDR);
    size_t count = getauxval(AT_PHNUM);
    if (map->l_name[0]) {
        const ElfW(Ehdr) *header = (const void *)object->start;
        if (memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 ||
            header->e_phoff + header->e_phnum * sizeof *segments > PAGE_BYTES)
            return (struct build_id){0};
        segments = (const void *)((const char *)header + header->e_phoff);
        count = header->e_phnum;
    }
    struct build_id id = {0};
    for (size_t i = 0; i < count && !id.size; i++)
        if (segments[i].p_type == PT_NOTE)
            id = build_id_in_notes((const char *)(map->l_addr + segments[i].p_vaddr), &segments[i]);
    return id;
}

static uintptr_t read_hex(const char **text)
{
    uintptr_t number = 0;
    for (; **text && **text != '-' && **text != ' '; ++*text)
        number = number * 16 + (uintptr_t)(**text <= '9' ? **text - '0' : **text - 'a' + 10);
    *text += **text != '\0';
    return number;
}

/* The kernel writes a newline in a path as \012. */
static char *unescaped(char *path)
{
    for (char *at = path; at && (at = strstr(at, "\\012")); at++) {
        *at = '\n';
        memmove(at + 1, at + 4, strlen(at + 4) + 1);
    }
    return path;
}

/* A line of /proc/self/maps is "start-end permissions offset device inode path". */
static const char *path_in_line(const char *line, uintptr_t address)
{
    uintptr_t start = read_hex(&line);
    uintptr_t end = read_hex(&line);
    return start <= address && address < end ? unescaped((char *)strchr(line, '/')) : NULL;
}

/* The caller holds the latch, which guards the buffers. */
static const char *mapped_path(uintptr_t address)
{
    static char block[PAGE_BYTES];
    static char line[PATH_MAX + 128];
    long fd = SYSCALL(SYS_openat, AT_FDCWD, "/proc/self/maps", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    const char *path = NULL;
    size_t length = 0;
    for (long got; !path && (got = SYSCALL(SYS_read, fd, block, sizeof block)) > 0;)
        for (long i = 0; i < got && !path; i++) {
            if (block[i] == '\n') {
                line[length] = '\0';
                length = 0;
                path = path_in_line(line, address);
            } else if (length < sizeof line - 1) {
                line[length++] = block[i];
            }
        }
    SYSCALL(SYS_close, fd);
    return path;
}

/* The loader has no name for the executable, and a relative one goes stale with chdir. */
static const char *path_of(const struct link_map *map)
{
    const char *path = map->l_name[0] == '/' ? map->l_name : mapped_path((uintptr_t)map->l_ld);
    if (!path)
        path = map->l_name[0] ? map->l_name : (const char *)getauxval(AT_EXECFN);
    return path ? path : "";
}

static bool describes(const struct trace_module *module, const struct loaded_object *object)
{
    const struct link_map *map = object->link_map;
    if (module->bias != map->l_addr)
        return false;
    if (!map->l_name[0])
        return true; /* nothing ever takes the executable's place */
    struct build_id id = build_id_of(object);
    if (id.size)
        return id.size == module->build_id_size && memcmp(id.bytes, module->build_id, id.size) == 0;
    return strcmp(path_of(map), module->path) == 0;
}

static uint16_t add_module(const struct loaded_object *object)
{
    const char *path = path_of(object->link_map);
    size_t size = sizeof(struct trace_module) + strlen(path) + 1;
    uint16_t count = last_known ? last_known->module->number : 0;
    struct known_module *known = count < UINT16_MAX ? private_allocate(sizeof *known + size) : NULL;
    if (!known)
        return 0;
    struct trace_module *module = (struct trace_module *)(known + 1);
    struct build_id id = build_id_of(object);
    module->number = count + 1;
    module->bias = object->link_map->l_addr;
    module->build_id_size = id.size;
    if (id.size)
        memcpy(module->build_id, id.bytes, id.size);
    memcpy(module->path, path, strlen(path) + 1);
    *known = (struct known_module){last_known, module, size};
    STORE_RELEASE(last_known, known);
    return module->number;
}

uint16_t module_number(const struct loaded_object *object)
{
    if (!latch_take(&modules.latch))
        return 0;
    const struct known_module *known = last_known;
    while (known && !describes(known->module, object))
        known = known->previous;
    uint16_t number = known ? known->module->number : add_module(object);
    latch_release(&modules.latch);
    return number;
}

static const struct known_module *known_as(uint16_t number)
{
    const struct known_module *known = LOAD_ACQUIRE(last_known);
    while (known && known->module->number != number)
        known = known->previous;
    return known;
}

const struct trace_module *module_numbered(uint16_t number)
{
    const struct known_module *known = known_as(number);
    return known ? known->module : NULL;
}

static bool is_recorded(uint16_t number)
{
    for (trace_ref ref = LOAD_ACQUIRE(modules.first); ref;) {
        const struct trace_module *module = record_at(ref);
        if (module->number == number)
            return true;
        ref = module->next;
    }
    return false;
}

static void add_record(const struct known_module *known)
{
    const size_t header = sizeof(struct trace_record);
    trace_ref ref = record_allocate(known->size);
    if (!ref)
        return;
    struct trace_module *module = record_at(ref);
    memcpy((char *)module + header, (const char *)known->module + header, known->size - header);
    module->next = modules.first;
    record_publish(ref, TRACE_MODULE);
    STORE_RELEASE(modules.first, ref);
}

bool module_record(uint16_t number)
{
    if (number == 0 || is_recorded(number))
        return true;
    if (!latch_take(&modules.latch))
        return false;
    if (!is_recorded(number))
        add_record(known_as(number));
    latch_release(&modules.latch);
    return is_recorded(number);
}

uint16_t module_holding(void *address)
{
    struct loaded_object object;
    uint16_t number = loaded_object_at((uintptr_t)address, &object) ? module_number(&object) : 0;
    return module_record(number) ? number : 0;
}
