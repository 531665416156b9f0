#include "analysis/trace/pack.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "analysis/model/storage.h"
#include "analysis/symbols/saved.h"
#include "analysis/trace/file.h"

enum { PACK_VERSION = 1, DEFLATE_MOST_RATIO = 1040 };

static const struct pack_header {
    char magic[16];
    uint32_t version;
} pack_header = {"lockscope pack\n", PACK_VERSION};

enum entry_kind { ENTRY_NAMES = 1, ENTRY_TRACE, ENTRY_RUNNING_TRACE, ENTRY_WARNING };

/* Its name follows, and then its compressed bytes. */
struct entry_header {
    uint32_t kind, name_size;
    uint64_t size, compressed_size;
};

struct bytes {
    char *data; /* NULL after a failure */
    size_t size;
};

/* Sets errno when it fails. */
static struct bytes read_file(const char *path, size_t most)
{
    struct stat status;
    struct trace_file file = {.fd = -1};
    errno = EINVAL;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
        file.fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file.fd < 0)
        return (struct bytes){0};
    size_t size = (size_t)status.st_size < most ? (size_t)status.st_size : most;
    struct bytes bytes = {.data = allocate(size + 1, 1)};
    bytes.size = trace_file_read(&file, 0, bytes.data, size);
    close(file.fd);
    return bytes;
}

bool is_pack(const char *path)
{
    struct bytes start = read_file(path, sizeof pack_header.magic);
    bool matches = start.size == sizeof pack_header.magic &&
                   memcmp(start.data, pack_header.magic, start.size) == 0;
    free(start.data);
    return matches;
}

/* ---- Reading ---- */

struct unpacking {
    const char *path;
    struct recording *recording;
    const struct read_options *options;
    char *error;
};

/* The reader takes files, so the trace becomes one in memory. */
static void unpack_trace(struct unpacking *unpacking, const char *name, struct bytes trace,
                         bool was_running)
{
    int fd = memfd_create("trace", MFD_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
    char *path = text_format("/proc/self/fd/%d", fd), *problem = NULL;
    struct model *model = NULL;
    if (file && fwrite(trace.data, 1, trace.size, file) == trace.size && fflush(file) == 0)
        model = model_read(path, unpacking->options, &problem);
    if (model) {
        struct arena *arena = &model->storage->arena;
        model->path = arena_format(arena, "%s", name);
        model->storage->pack = arena_format(arena, "%s", unpacking->path);
        model->packed_running = was_running;
        if (was_running)
            model_note(model, "it was packed while it ran: this is what it had done until then");
        APPEND(unpacking->recording->models, unpacking->recording->count) = model;
    } else {
        const char *cause = problem ? problem : strerror(errno);
        bool has_path = strncmp(cause, path, strlen(path)) == 0;
        unpacking->error = text_format("cannot read %s in %s:%s", name, unpacking->path,
                                       has_path ? cause + strlen(path) : cause);
    }
    if (file)
        (void)fclose(file);
    free(problem);
    free(path);
}

/* Takes the entry at the start of `rest`. False if it is damaged. */
static bool read_entry(struct unpacking *unpacking, struct bytes *rest)
{
    struct entry_header header;
    if (rest->size < sizeof header)
        return false;
    memcpy(&header, rest->data, sizeof header);
    size_t left = rest->size - sizeof header;
    if (header.name_size > left || header.compressed_size > left - header.name_size ||
        header.size > TRACE_FILE_MOST || header.size / DEFLATE_MOST_RATIO > header.compressed_size)
        return false;
    const char *start = rest->data + sizeof header;
    char *name = text_format("%.*s", (int)(header.name_size & INT32_MAX), start);
    struct bytes content = {allocate(header.size + 1, 1), header.size};
    uLongf size = header.size;
    bool whole = uncompress((Bytef *)content.data, &size, (const Bytef *)start + header.name_size,
                            header.compressed_size) == Z_OK &&
                 size == header.size;
    const struct recording *recording = unpacking->recording;
    if (whole && header.kind == ENTRY_NAMES)
        whole = names_restore(content.data, content.size);
    else if (whole && (header.kind == ENTRY_TRACE || header.kind == ENTRY_RUNNING_TRACE))
        unpack_trace(unpacking, name, content, header.kind == ENTRY_RUNNING_TRACE);
    else if (whole && header.kind == ENTRY_WARNING && recording->count)
        model_warn(recording->models[recording->count - 1], "%s", content.data);
    free(content.data);
    free(name);
    size_t taken = sizeof header + header.name_size + header.compressed_size;
    *rest = (struct bytes){rest->data + taken, rest->size - taken};
    return whole;
}

static void read_entries(struct unpacking *unpacking, struct bytes file)
{
    struct pack_header header = pack_header;
    uint32_t checksum;
    bool whole = file.size >= sizeof header + sizeof checksum;
    if (whole) {
        file.size -= sizeof checksum;
        memcpy(&header, file.data, sizeof header);
        memcpy(&checksum, file.data + file.size, sizeof checksum);
        whole = checksum == crc32_z(0, (const Bytef *)file.data, file.size);
    }
    if (whole && header.version > PACK_VERSION) {
        unpacking->error = text_format("%s has pack format version %u, and this lockscope reads up "
                                       "to version %d: use a newer one",
                                       unpacking->path, header.version, PACK_VERSION);
        return;
    }
    struct bytes rest = {0};
    if (whole)
        rest = (struct bytes){file.data + sizeof header, file.size - sizeof header};
    while (whole && rest.size && !unpacking->error)
        whole = read_entry(unpacking, &rest);
    if (!whole && !unpacking->error)
        unpacking->error = text_format("%s is damaged or cut short", unpacking->path);
}

bool pack_read(const char *path, struct recording *recording, const struct read_options *options,
               char **error)
{
    struct unpacking unpacking = {path, recording, options, NULL};
    struct bytes file = read_file(path, SIZE_MAX);
    if (file.data)
        read_entries(&unpacking, file);
    else
        unpacking.error = text_format("cannot read %s: %s", path, strerror(errno));
    free(file.data);
    if (unpacking.error)
        *error = unpacking.error;
    return !unpacking.error;
}

/* ---- Writing. The stream's error flag tells of a failed write. ---- */

struct packing {
    FILE *out;
    uint32_t checksum;
};

static void put(struct packing *packing, const void *bytes, size_t size)
{
    packing->checksum = (uint32_t)crc32_z(packing->checksum, bytes, size);
    (void)fwrite(bytes, 1, size, packing->out);
}

/* Frees the content. */
static void put_entry(struct packing *packing, enum entry_kind kind, const char *name,
                      struct bytes content)
{
    uLongf size = compressBound(content.size);
    Bytef *compressed = allocate(size, 1);
    if (compress2(compressed, &size, (const Bytef *)content.data, content.size, Z_BEST_SPEED) !=
        Z_OK)
        out_of_memory();
    struct entry_header header = {kind, (uint32_t)strlen(name), content.size, size};
    put(packing, &header, sizeof header);
    put(packing, name, header.name_size);
    put(packing, compressed, size);
    free(compressed);
    free(content.data);
}

static void put_names(struct packing *packing, const struct recording *recording)
{
    struct bytes names;
    names.data = names_save(recording, &names.size);
    put_entry(packing, ENTRY_NAMES, "", names);
}

static void put_checksum(struct packing *packing)
{
    uint32_t checksum = packing->checksum;
    put(packing, &checksum, sizeof checksum);
}

/* Copies all entries of the model's pack, unless an earlier model is from it too. */
static char *put_pack(struct packing *packing, const struct recording *recording,
                      const struct model *model)
{
    const char *path = model->storage->pack;
    for (size_t m = 0; m < model->number; m++) {
        const char *other = recording->models[m]->storage->pack;
        if (other && strcmp(other, path) == 0)
            return NULL;
    }
    struct bytes file = read_file(path, SIZE_MAX);
    size_t frame = sizeof pack_header + sizeof packing->checksum;
    if (file.size >= frame)
        put(packing, file.data + sizeof pack_header, file.size - frame);
    free(file.data);
    return file.size >= frame ? NULL : text_format("cannot read %s again", path);
}

static char *put_trace(struct packing *packing, const struct model *model,
                       const struct read_options *options)
{
    struct bytes trace = read_file(model->path, TRACE_FILE_MOST);
    if (!trace.data)
        return text_format("cannot read %s: %s", model->path, strerror(errno));
    bool running = model->state == PROCESS_RUNNING;
    if (running && trace.size >= sizeof(struct trace_header)) {
        /* Open waits have lasted until the reading, which the file does not show. */
        struct trace_header *header = (struct trace_header *)trace.data;
        header->latest_ns = MAX(header->latest_ns, header->started_ns + model->duration_ns);
    }
    put_entry(packing, running ? ENTRY_RUNNING_TRACE : ENTRY_TRACE, model->path, trace);
    for (size_t i = 0; i < model->warning_count; i++) {
        const char *warning = model->warnings[i];
        if (strncmp(warning, LEFT_OUT, strlen(LEFT_OUT)) == 0)
            put_entry(packing, ENTRY_WARNING, "",
                      (struct bytes){text_format("%s", warning), strlen(warning)});
    }

    /* The copy may have stacks that the model lacks. */
    char *error = NULL;
    struct model *later = running ? model_read(model->path, options, &error) : NULL;
    if (later)
        put_names(packing, &(struct recording){.models = &later, .count = 1});
    model_free(later);
    return error;
}

bool pack_write(FILE *out, const struct recording *recording, const struct read_options *options,
                char **error)
{
    struct packing packing = {out, 0};
    *error = NULL;
    put(&packing, &pack_header, sizeof pack_header);
    put_names(&packing, recording);
    for (size_t m = 0; m < recording->count && !*error; m++) {
        const struct model *model = recording->models[m];
        *error = model->storage->pack ? put_pack(&packing, recording, model)
                                      : put_trace(&packing, model, options);
    }
    put_checksum(&packing);
    return !*error;
}

bool pack_keep_names(const struct recording *recording, char **error)
{
    size_t m = 0;
    while (m < recording->count && recording->models[m]->untraced)
        m++;
    if (m == recording->count)
        return true;
    const char *trace = recording->models[m]->path, *suffix = strrchr(path_base(trace), '.');
    char *path = text_format("%.*s" NAMES_SUFFIX,
                             (int)(suffix ? (size_t)(suffix - trace) : strlen(trace)), trace);

    /* The directory may be a shared one, and source lines are as private as the trace. */
    struct stat status;
    mode_t mode = stat(trace, &status) == 0 ? status.st_mode & DEFFILEMODE : S_IRUSR | S_IWUSR;
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    struct packing packing = {fd < 0 ? NULL : fdopen(fd, "w"), 0};
    bool written = false;
    if (packing.out) {
        put(&packing, &pack_header, sizeof pack_header);
        put_names(&packing, recording);
        put_checksum(&packing);
        written = !ferror(packing.out);
        written &= fclose(packing.out) == 0;
    }
    if (!written)
        *error = text_format("cannot keep the names in %s: %s", path, strerror(errno));
    if (!written && fd >= 0)
        unlink(path);
    free(path);
    return written;
}
