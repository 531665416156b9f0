#include "analysis/symbols/elf_file.h"

#include <dirent.h>
#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <gelf.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "analysis/base/text.h"
#include "analysis/symbols/debuginfod.h"

#define DEBUG_DIRECTORY "/usr/lib/debug"

struct build_id {
    const uint8_t *bytes;
    size_t size;
};

/* What a file must be like. */
struct search {
    struct build_id id;
    /* For want of a build ID, each of these that is not 0. */
    uint64_t unchanged_since_ns;
    uint32_t checksum;

    const char *sysroot; /* never NULL */
    const char *root;    /* of a running process, which may be in a container; else "" */
    bool code_only, needs_symbols;
    bool met_other_build;
    struct arena *paths;
};

void elf_file_close(struct elf_file *file)
{
    dwarf_end(file->dwarf);
    elf_end(file->elf);
    *file = (struct elf_file){0};
}

static uint32_t checksum_of(Elf *elf)
{
    size_t size = 0;
    const char *bytes = elf_rawfile(elf, &size);
    return bytes ? (uint32_t)crc32_z(0, (const unsigned char *)bytes, size) : 0;
}

static bool is_wanted_build(const struct search *search, Elf *elf, const struct stat *status)
{
    const void *bytes = NULL;
    ssize_t size = dwelf_elf_gnu_build_id(elf, &bytes);
    if (search->id.size)
        return size == (ssize_t)search->id.size &&
               memcmp(bytes, search->id.bytes, search->id.size) == 0;
    if (search->checksum)
        return checksum_of(elf) == search->checksum;
    /* A rename can put another file in place with an old modification time, but not change time. */
    struct timespec changed = *search->sysroot ? status->st_mtim : status->st_ctim;
    return (uint64_t)changed.tv_sec * 1000000000 + (uint64_t)changed.tv_nsec <=
           search->unchanged_since_ns;
}

static bool has_symbol_table(Elf *elf)
{
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; elf && (section = elf_nextscn(elf, section));)
        if (gelf_getshdr(section, &header) && header.sh_type == SHT_SYMTAB)
            return true;
    return false;
}

/* Does nothing once `file` is open. The path comes from a trace, so it may name anything. */
static void try_path(struct search *search, struct elf_file *file, const char *format, ...)
    PRINTF_LIKE(3, 4);

static void try_path(struct search *search, struct elf_file *file, const char *format, ...)
{
    if (file->elf)
        return;
    va_list arguments;
    va_start(arguments, format);
    const char *path = arena_vformat(search->paths, format, arguments);
    va_end(arguments);
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0)
        return;
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (fd < 0)
        return;
    file->elf = elf_begin(fd, ELF_C_READ_MMAP, NULL);
    if (elf_kind(file->elf) == ELF_K_ELF && is_wanted_build(search, file->elf, &status)) {
        file->dwarf = search->code_only ? NULL : dwarf_begin_elf(file->elf, DWARF_C_READ, NULL);
        elf_cntl(file->elf, ELF_C_FDDONE);
        if (search->needs_symbols && !file->dwarf && !has_symbol_table(file->elf))
            elf_file_close(file);
    } else {
        search->met_other_build |= elf_kind(file->elf) == ELF_K_ELF;
        elf_file_close(file);
    }
    close(fd);
}

/* Tries every file in it, whatever its name, so only a build ID can pick one. */
static void try_directory(struct search *search, struct elf_file *file, const char *directory)
{
    bool met_other_build = search->met_other_build;
    DIR *listing = !file->elf && search->id.size && *directory ? opendir(directory) : NULL;
    for (const struct dirent *entry; listing && !file->elf && (entry = readdir(listing));)
        try_path(search, file, "%s/%s", directory, entry->d_name);
    if (listing)
        closedir(listing);
    search->met_other_build = met_other_build;
}

static void try_build_id(struct search *search, struct elf_file *file)
{
    if (search->id.size < 2)
        return;
    char *hex = arena_allocate(search->paths, 2 * search->id.size + 1, 1);
    for (size_t i = 0; i < search->id.size; i++)
        (void)snprintf(hex + 2 * i, 3, "%02x", search->id.bytes[i]);
    try_path(search, file, "%s" DEBUG_DIRECTORY "/.build-id/%.2s/%s.debug", search->sysroot, hex,
             hex + 2);
    try_path(search, file, DEBUG_DIRECTORY "/.build-id/%.2s/%s.debug", hex, hex + 2);
    try_path(search, file, "%s" DEBUG_DIRECTORY "/.build-id/%.2s/%s.debug", search->root, hex,
             hex + 2);

    /* Where `debuginfod-find debuginfo` leaves what the user has asked it to fetch. */
    const char *cache = getenv("DEBUGINFOD_CACHE_PATH");
    if (cache)
        try_path(search, file, "%s/%s/debuginfo", cache, hex);
    if ((cache = getenv("XDG_CACHE_HOME")))
        try_path(search, file, "%s/debuginfod_client/%s/debuginfo", cache, hex);
    if ((cache = getenv("HOME")))
        try_path(search, file, "%s/.cache/debuginfod_client/%s/debuginfo", cache, hex);
}

static void find_code(struct search *search, const struct model *model, const char *path,
                      struct elf_file *file)
{
    if (!search->id.size && !*search->sysroot)
        try_path(search, file, "%s/%s", search->root, path);
    try_path(search, file, "%s/%s", search->sysroot, path);
    if (!search->id.size)
        return;
    try_path(search, file, "%s", path);
    if (*search->root) { /* in a container, or since replaced by an upgrade */
        bool met_other_build = search->met_other_build;
        try_path(search, file, "%s/%s", search->root, path);
        try_path(search, file, "/proc/%" PRIu32 "/exe", pid_here(model));
        try_directory(search, file,
                      arena_format(search->paths, "/proc/%" PRIu32 "/map_files", pid_here(model)));
        search->met_other_build = met_other_build;
    }
    try_directory(search, file, search->sysroot);
}

/* The places that gdb looks in, and PROGRAM.debug. */
static void find_debug(struct search *search, const char *path, Elf *code, struct elf_file *file)
{
    search->needs_symbols = true;
    try_build_id(search, file);
    const char *link = code ? dwelf_elf_gnu_debuglink(code, &search->checksum) : NULL;
    if (!search->id.size && !search->checksum)
        return;
    if (!link)
        link = arena_format(search->paths, "%s.debug", path_base(path));
    int length = (int)(path_base(path) - path);
    const char *const roots[] = {search->sysroot, "", search->root};
    for (size_t i = 0; i < COUNT_OF(roots); i++) {
        try_path(search, file, "%s/%.*s%s", roots[i], length, path, link);
        try_path(search, file, "%s/%.*s.debug/%s", roots[i], length, path, link);
        try_path(search, file, "%s" DEBUG_DIRECTORY "/%.*s%s", roots[i], length, path, link);
    }
    try_directory(search, file, search->sysroot);
}

static void try_server(struct search *search, struct elf_file *file, const char *name)
{
    char *path = file->elf ? NULL : fetch_debug_file(search->id.bytes, search->id.size, name);
    if (path)
        try_path(search, file, "%s", path);
    free(path);
}

/* libdw finds this by itself, but knows of no sysroot. */
static void find_shared_debug(struct search *search, Dwarf *dwarf, struct elf_file *file,
                              bool may_fetch)
{
    const char *path;
    const void *bytes;
    ssize_t size = dwelf_dwarf_gnu_debugaltlink(dwarf, &path, &bytes);
    if (size <= 0)
        return;
    search->id = (struct build_id){bytes, (size_t)size};
    try_build_id(search, file);
    try_path(search, file, "%s/%s", search->sysroot, path);
    try_directory(search, file, search->sysroot);
    if (may_fetch)
        try_server(search, file, path);
    if (file->dwarf)
        dwarf_setalt(dwarf, file->dwarf);
}

static struct search search_for(const struct model *model, const struct module *module,
                                const char *sysroot, struct arena *paths)
{
    elf_version(EV_CURRENT);
    return (struct search){
        .id = {module->build_id, module->build_id_size},
        .unchanged_since_ns = model->started_realtime_ns,
        .sysroot = sysroot ? sysroot : "",
        .root = model->state == PROCESS_RUNNING
                    ? arena_format(paths, "/proc/%" PRIu32 "/root", pid_here(model))
                    : "",
        .paths = paths,
    };
}

bool module_differs_from(const struct model *model, const struct module *module, const char *path)
{
    struct arena paths = {0};
    struct elf_file file = {0};
    struct search search = search_for(model, module, NULL, &paths);
    try_path(&search, &file, "%s", path);
    elf_file_close(&file);
    arena_free(&paths);
    return search.met_other_build;
}

struct module_files module_files_open(const struct model *model, const struct module *module,
                                      const char *sysroot)
{
    struct arena paths = {0};
    struct module_files files = {0};
    struct search search = search_for(model, module, sysroot, &paths);
    find_code(&search, model, module->path, &files.code);
    files.match = search.met_other_build ? MODULE_REBUILT : MODULE_MISSING;
    if (!files.code.dwarf)
        find_debug(&search, module->path, files.code.elf, &files.debug);
    if (files.code.elf || files.debug.elf)
        files.match = MODULE_FOUND;
    if (module_files_dwarf(&files))
        find_shared_debug(&search, module_files_dwarf(&files), &files.shared_debug, false);
    arena_free(&paths);
    return files;
}

void module_files_fetch(struct module_files *files, const struct model *model,
                        const struct module *module)
{
    if (module_files_dwarf(files) || !strchr(module->path, '/'))
        return;
    struct arena paths = {0};
    struct search search = search_for(model, module, NULL, &paths);
    struct elf_file fetched = {0};
    try_server(&search, &fetched, module->path);
    if (fetched.elf) {
        elf_file_close(&files->debug);
        files->debug = fetched;
        files->match = MODULE_FOUND;
    }
    if (fetched.dwarf)
        find_shared_debug(&search, fetched.dwarf, &files->shared_debug, true);
    arena_free(&paths);
}

struct elf_file module_code_open(const struct model *model, const struct module *module,
                                 const char *sysroot, enum module_match *match)
{
    struct arena paths = {0};
    struct elf_file file = {0};
    struct search search = search_for(model, module, sysroot, &paths);
    search.code_only = true;
    find_code(&search, model, module->path, &file);
    *match = file.elf ? MODULE_FOUND : search.met_other_build ? MODULE_REBUILT : MODULE_MISSING;
    arena_free(&paths);
    return file;
}

enum symbol_detail module_files_detail(const struct module_files *files)
{
    if (module_files_dwarf(files))
        return DETAIL_LINES;
    if (has_symbol_table(files->code.elf) || has_symbol_table(files->debug.elf))
        return DETAIL_FUNCTIONS;
    return files->code.elf ? DETAIL_EXPORTS : DETAIL_NONE;
}

Dwarf *module_files_dwarf(const struct module_files *files)
{
    return files->code.dwarf ? files->code.dwarf : files->debug.dwarf;
}

void module_files_close(struct module_files *files)
{
    elf_file_close(&files->code);
    elf_file_close(&files->debug);
    elf_file_close(&files->shared_debug);
}
