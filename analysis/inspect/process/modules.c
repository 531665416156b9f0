/* Which executable and libraries an inferior has loaded, from the ELF headers in its memory. */
#include <elf.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/inspect/process/memory.h"

enum { HEAD_SIZE = 4096, MOST_BUILD_ID = 64, MOST_LINKED = 4096, NEARBY_MAPPINGS = 8 };

/* The start of an ELF file, where linkers put the program headers and the build ID. */
struct head {
    uint8_t bytes[HEAD_SIZE];
    size_t size;
    Elf64_Ehdr header;
};

static bool head_is_elf(struct head *head)
{
    if (head->size < sizeof head->header)
        return false;
    memcpy(&head->header, head->bytes, sizeof head->header);
    return memcmp(head->header.e_ident, ELFMAG, SELFMAG) == 0 &&
           head->header.e_ident[EI_CLASS] == ELFCLASS64 && head->header.e_phoff <= head->size;
}

static bool head_from_file(struct head *head, const char *sysroot, const char *path)
{
    char *rooted = text_format("%s%s", sysroot ? sysroot : "", path);
    struct stat status;
    bool regular = stat(rooted, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0;
    int fd = regular ? open(rooted, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY) : -1;
    free(rooted);
    if (fd < 0)
        return false;
    ssize_t size = read(fd, head->bytes, sizeof head->bytes);
    close(fd);
    head->size = size > 0 ? (size_t)size : 0;
    return head_is_elf(head);
}

/* A core may lack the page. The file then stands in, and nothing shows that it is the right one. */
static bool head_read(struct head *head, const struct inferior *inferior, uint64_t address,
                      const char *path)
{
    head->size = memory_read_some(inferior, address, head->bytes, sizeof head->bytes);
    if (head->size || !inferior->core_path)
        return head_is_elf(head);
    return head_from_file(head, inferior->codes->sysroot, path) || head_from_file(head, NULL, path);
}

static bool head_segment(const struct head *head, size_t index, Elf64_Phdr *segment)
{
    size_t at = head->header.e_phoff + index * sizeof *segment;
    if (index >= head->header.e_phnum || at + sizeof *segment > head->size)
        return false;
    memcpy(segment, head->bytes + at, sizeof *segment);
    return true;
}

static void read_build_id(struct module *module, const struct head *head, const Elf64_Phdr *notes)
{
    Elf64_Nhdr note;
    for (uint64_t at = notes->p_offset; at < head->size && at + sizeof note <= head->size &&
                                        at - notes->p_offset < notes->p_filesz;) {
        memcpy(&note, head->bytes + at, sizeof note);
        uint64_t name = at + sizeof note, contents = name + ((note.n_namesz + UINT64_C(3)) & ~3ULL);
        at = contents + ((note.n_descsz + UINT64_C(3)) & ~3ULL);
        if (at <= head->size && note.n_type == NT_GNU_BUILD_ID && note.n_namesz == sizeof "GNU" &&
            note.n_descsz <= MOST_BUILD_ID && memcmp(head->bytes + name, "GNU", 4) == 0) {
            module->build_id = head->bytes + contents;
            module->build_id_size = note.n_descsz;
        }
    }
}

/* The build ID points into `head`. */
static struct loaded_module describe(const struct head *head, uint64_t start, const char *path)
{
    struct loaded_module loaded = {.module.path = path, .start = start};
    Elf64_Phdr segment;
    for (size_t i = 0; head_segment(head, i, &segment); i++) {
        if (segment.p_type == PT_NOTE)
            read_build_id(&loaded.module, head, &segment);
        if (segment.p_type != PT_LOAD)
            continue;
        if (!loaded.end)
            loaded.module.bias = start - (segment.p_vaddr - segment.p_offset);
        uint64_t first = loaded.module.bias + segment.p_vaddr;
        if (loaded.end && first > loaded.end &&
            first - loaded.end > loaded.gap_end - loaded.gap_start) {
            loaded.gap_start = loaded.end;
            loaded.gap_end = first;
        }
        loaded.end = first + segment.p_memsz;
        if (segment.p_flags & PF_X) {
            if (!loaded.code_end)
                loaded.code_start = first;
            loaded.code_end = loaded.end;
        }
    }
    return loaded;
}

static bool is_same_module(const struct loaded_module *a, const struct loaded_module *b)
{
    return a->end == b->end && a->start == b->start && strcmp(a->module.path, b->module.path) == 0;
}

static enum module_role role_of(const struct inferior *inferior, const struct loaded_module *loaded)
{
    static const struct {
        const char *pattern;
        enum module_role role;
    } names[] = {
        {"libc.so.*", MODULE_LIBC},
        {"libc-2.*", MODULE_LIBC},
        {"libpthread.so.*", MODULE_LIBC},
        {"libpthread-2.*", MODULE_LIBC},
        {"ld-linux*", MODULE_LOADER},
        {"ld-2.*", MODULE_LOADER},
        {"liblockscope.so*", MODULE_RECORDER},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (fnmatch(names[i].pattern, path_base(loaded->module.path), 0) == 0)
            return names[i].role;
    bool has_entry = inferior->entry >= loaded->start && inferior->entry < loaded->end;
    return has_entry ? MODULE_PROGRAM : MODULE_OTHER;
}

struct module_list {
    struct loaded_module **items;
    size_t count;
};

static void add_module(struct inferior *inferior, struct module_list *list,
                       struct loaded_module loaded)
{
    if (loaded.end <= loaded.start || !loaded.code_end)
        return;
    loaded.role = role_of(inferior, &loaded);
    if (loaded.role == MODULE_PROGRAM && inferior->executable_given)
        loaded.module.path = inferior->executable_given;
    struct loaded_module *kept = module_at(inferior, loaded.start);
    if (!kept || !is_same_module(kept, &loaded)) {
        inferior->modules_ever++;
        kept = arena_copy(&inferior->arena, &loaded, 1, sizeof loaded);
        kept->module.build_id =
            arena_copy(&inferior->arena, loaded.module.build_id, loaded.module.build_id_size, 1);
    }
    APPEND(list->items, list->count) = kept;
}

static void add_module_at(struct inferior *inferior, struct module_list *list, uint64_t start,
                          const char *path, const char *file)
{
    struct head head;
    if (head_read(&head, inferior, start, file))
        add_module(inferior, list, describe(&head, start, path));
}

static bool is_same_file(const struct mapping *a, const struct mapping *b)
{
    return a->path && b->path && strcmp(a->path, b->path) == 0;
}

/* The file to read if a core lacks the start of a mapping; NULL if it cannot begin a module.
 * Reading a live process's data files and devices could disturb it. */
static const char *module_file(const struct inferior *inferior, size_t index)
{
    const struct mapping *first = &inferior->mappings[index];
    if (!first->path || first->offset || first->shared)
        return NULL;
    bool has_code = inferior->core_path != NULL;
    for (size_t i = index; i < inferior->mapping_count && i < index + NEARBY_MAPPINGS; i++)
        has_code |= inferior->mappings[i].executable && is_same_file(first, &inferior->mappings[i]);
    const struct mapping *entry = mapping_at(inferior, inferior->entry);
    if (inferior->executable_given && entry && is_same_file(first, entry))
        return inferior->executable_given;
    return has_code ? first->path : NULL;
}

static void add_mapped(struct inferior *inferior, struct module_list *list)
{
    for (size_t i = 0; i < inferior->mapping_count; i++) {
        const struct mapping *mapping = &inferior->mappings[i];
        const char *file = module_file(inferior, i);
        const struct loaded_module *last = list->count ? list->items[list->count - 1] : NULL;
        if (file && (!last || mapping->start >= last->end || last->role == MODULE_LOADER))
            add_module_at(inferior, list, mapping->start, mapping->path, file);
    }
}

/* The loader's list of libraries, through DT_DEBUG. */
static uint64_t first_link(const struct inferior *inferior, const struct head *head, uint64_t bias)
{
    Elf64_Phdr segment;
    Elf64_Dyn entry;
    for (size_t i = 0; head_segment(head, i, &segment); i++)
        for (uint64_t at = 0;
             segment.p_type == PT_DYNAMIC && at < segment.p_memsz &&
             memory_read(inferior, bias + segment.p_vaddr + at, &entry, sizeof entry);
             at += sizeof entry)
            if (entry.d_tag == DT_DEBUG)
                return memory_word(inferior, entry.d_un.d_ptr + offsetof(struct r_debug, r_map));
    return 0;
}

/* For a core that does not list its files: qemu's, or the kernel's when the list is very long. */
static void add_linked(struct inferior *inferior, struct module_list *list)
{
    struct head head;
    const char *program = inferior->executable_given;
    uint64_t start = inferior->phdr & ~(uint64_t)(HEAD_SIZE - 1);
    if (!program) {
        inferior_warn(inferior, "the core does not list its files: name the program with --exe");
        return;
    }
    if (!head_read(&head, inferior, start, program))
        return;
    struct loaded_module loaded = describe(&head, start, program);
    add_module(inferior, list, loaded);
    struct link_map link;
    uint64_t next = first_link(inferior, &head, loaded.module.bias);
    for (size_t i = 0; i < MOST_LINKED && memory_read(inferior, next, &link, sizeof link); i++) {
        const char *path = memory_text(inferior, (uint64_t)link.l_name);
        if (path && strchr(path, '/'))
            add_module_at(inferior, list, link.l_addr, path, path);
        next = (uint64_t)link.l_next;
    }
}

static int by_start(const void *left, const void *right)
{
    return COMPARE((*(struct loaded_module *const *)left)->start,
                   (*(struct loaded_module *const *)right)->start);
}

void modules_find(struct inferior *inferior)
{
    struct module_list list = {0};
    add_mapped(inferior, &list);
    if (!list.count && inferior->core_path)
        add_linked(inferior, &list);
    if (inferior->vdso)
        add_module_at(inferior, &list, inferior->vdso, "linux-vdso.so.1", "");
    sort(list.items, list.count, sizeof(struct loaded_module *), by_start);
    free(inferior->modules);
    inferior->modules = list.items;
    inferior->module_count = list.count;
}
