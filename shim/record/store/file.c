#include "shim/record/store/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "shim/platform/clock.h"
#include "shim/platform/message.h"
#include "shim/platform/startup.h"
#include "shim/platform/syscall.h"
#include "shim/platform/tid.h"
#include "shim/record/store/address_space.h"

enum {
    FIRST_SIZE = GRANULE_BYTES,
    MOST_GROWTH = 8 << 20,
    MOST_NAMES = 100000,
    FREE_LISTS = 64, /* by size in units; larger records are not reused */
    KEPT_FD_LEAST = 200,
};

struct free_record {
    struct trace_record record;
    trace_ref next;
};

PER_TRACE struct trace_header *trace;
PER_TRACE uint32_t mapped_granules;
uintptr_t granule_origins[TRACE_SIZE_MOST >> GRANULE_SHIFT];

static char directory[PATH_MAX];
static char program[sizeof trace->program];
static char command[sizeof trace->command];
static uint32_t command_length;
static char run_mark[sizeof trace->run];
static char path[PATH_MAX + sizeof program + 64];
static uint64_t size_cap;

static PER_TRACE struct {
    uint8_t latch;
    bool stuck; /* it cannot grow, and has said so */
    bool warned;
    uint32_t size;
    int kept_fd; /* 0 if none */
    dev_t device;
    ino_t inode;
    trace_ref free_lists[FREE_LISTS];
} file;

static void name_program(void)
{
    const char *name = startup_arguments()[0] ? startup_arguments()[0] : "";
    const char *slash = strrchr(name, '/');
    text_append(program, sizeof program, slash ? slash + 1 : name);
    if (!program[0])
        text_append(program, sizeof program, "unknown");
}

/* Programs write over their arguments, so this is done early. */
static void copy_command(void)
{
    for (char **argument = startup_arguments(); *argument && command_length < sizeof command;
         argument++) {
        char *end = command + command_length;
        text_append(end, sizeof command - command_length, *argument);
        command_length += (uint32_t)strlen(end) + 1;
    }
}

void trace_configure(const struct option_value options[OPTION_COUNT])
{
    const struct option_value *output = &options[OPTION_OUTPUT];
    if (!output->path || output->path[0] != '/') {
        if (SYSCALL(SYS_getcwd, directory, sizeof directory) < 0)
            text_append(directory, sizeof directory, ".");
        if (output->path)
            text_append(directory, sizeof directory, "/");
    }
    size_t room = sizeof directory - 1 - strlen(directory);
    if (output->path)
        strncat(directory, output->path, MIN(output->path_length, room));
    size_cap = options[OPTION_MAX_SIZE].number & -(uint64_t)GRANULE_BYTES;
    name_program();
    copy_command();
    const struct option_value *run = &options[OPTION_RUN];
    if (run->path)
        strncat(run_mark, run->path, MIN(run->path_length, sizeof run_mark - 1));
}

static void name_file(unsigned attempt)
{
    path[0] = '\0';
    text_append(path, sizeof path, directory);
    text_append(path, sizeof path, "/lockscope.");
    char *name = path + strlen(path);
    text_append(path, sizeof path, program);
    for (; *name; name++)
        if ((unsigned char)*name <= ' ' || *name == '\x7f')
            *name = '_';
    text_append(path, sizeof path, ".");
    text_append_number(path, sizeof path, (uint64_t)SYSCALL(SYS_getpid));
    if (attempt) {
        text_append(path, sizeof path, ".");
        text_append_number(path, sizeof path, attempt);
    }
    text_append(path, sizeof path, ".trace");
}

static bool is_our_file(long fd)
{
    struct stat status = {0};
    return SYSCALL(SYS_fstat, fd, &status) == 0 && status.st_dev == file.device &&
           status.st_ino == file.inode;
}

static long reopen(void)
{
    long fd = SYSCALL(SYS_open, path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
    if (fd < 0 || is_our_file(fd))
        return fd;
    SYSCALL(SYS_close, fd);
    return -ESTALE;
}

/* A store into a hole of a full disk would raise SIGBUS, so the blocks are claimed first. */
static long reserve(long fd, uint64_t offset, uint64_t bytes)
{
    static char zeros[PAGE_BYTES];
    long result;
    do
        result = SYSCALL(SYS_fallocate, fd, 0, offset, bytes);
    while (result == -EINTR);
    if (result != -EOPNOTSUPP && result != -ENOSYS)
        return result;
    for (uint64_t done = 0; done < bytes; done += sizeof zeros) {
        result = SYSCALL(SYS_pwrite64, fd, zeros, sizeof zeros, offset + done);
        if (result != (long)sizeof zeros)
            return result < 0 ? result : -ENOSPC;
    }
    return 0;
}

/* Returns 0 or a negated error. Growing past RLIMIT_FSIZE would kill the host with SIGXFSZ. */
static long extend(long fd, uint64_t bytes)
{
    struct rlimit limit = {0};
    if (SYSCALL(SYS_getrlimit, RLIMIT_FSIZE, &limit) == 0 && file.size + bytes > limit.rlim_cur)
        return -EFBIG;
    long result = reserve(fd, file.size, bytes);
    if (result < 0)
        return result;
    long memory = map_within_share(bytes, MAP_SHARED, fd, file.size);
    if (memory < 0)
        return memory;
    SYSCALL(SYS_madvise, memory, bytes, MADV_DONTFORK);
    for (uint64_t offset = file.size; offset < file.size + bytes; offset += GRANULE_BYTES)
        granule_origins[offset >> GRANULE_SHIFT] = (uintptr_t)memory - file.size;
    file.size += (uint32_t)bytes;
    STORE_RELEASE(mapped_granules, file.size >> GRANULE_SHIFT);
    return 0;
}

static void fill_header(struct trace_header *header, const struct option_value *options)
{
    header->version = TRACE_VERSION;
    header->used = TRACE_FIRST_RECORD;
    header->pid = (uint32_t)SYSCALL(SYS_getpid);
    header->parent_pid = (uint32_t)SYSCALL(SYS_getppid);
    header->started_ns = header->latest_ns = clock_ns(CLOCK_MONOTONIC);
    header->started_realtime_ns = clock_ns(CLOCK_REALTIME);
    header->forked = fork_generation() > 1;
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        text_append(header->algorithms[id], sizeof header->algorithms[id],
                    option_choice(id, options[id].number));
    text_append(header->wait_policy, sizeof header->wait_policy,
                option_choice(OPTION_WAIT, options[OPTION_WAIT].number));
    text_append(header->program, sizeof header->program, program);
    memcpy(header->run, run_mark, sizeof header->run);
    memcpy(header->command, command, sizeof header->command);
    header->command_length = command_length;
    __atomic_thread_fence(__ATOMIC_RELEASE); /* pairs with a reader that finds the magic */
    memcpy(header->magic, TRACE_MAGIC, sizeof header->magic);
}

static long create_file(void)
{
    long fd = -EEXIST;
    for (unsigned attempt = 0; fd == -EEXIST && attempt < MOST_NAMES; attempt++) {
        name_file(attempt);
        fd = SYSCALL(SYS_open, path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    }
    if (fd < 0)
        return fd;

    struct stat status = {0};
    SYSCALL(SYS_fstat, fd, &status);
    file.device = status.st_dev;
    file.inode = status.st_ino;
    SYSCALL(SYS_fchmod, fd, S_IRUSR | S_IWUSR); /* whatever the umask */
    /* The mapping keeps the lock after the close. A reader's probe holds it for a moment only. */
    for (int i = 0; i < 100 && SYSCALL(SYS_flock, fd, LOCK_EX | LOCK_NB) == -EWOULDBLOCK; i++)
        SYSCALL(SYS_nanosleep, &(struct timespec){.tv_nsec = MILLISECOND_NS});
    long result = extend(fd, FIRST_SIZE);
    SYSCALL(SYS_close, fd);
    if (result < 0)
        trace_remove();
    return result;
}

bool trace_create(const struct option_value options[OPTION_COUNT])
{
    long result = create_file();
    if (result < 0) {
        message("warning: not recording: cannot create a trace in ", directory, ": ",
                strerrordesc_np((int)-result), NULL);
        return false;
    }
    fill_header(record_at(0), options);
    trace = record_at(0);
    return true;
}

void trace_remove(void)
{
    SYSCALL(SYS_unlink, path);
}

void trace_keep_open(void)
{
    if (!latch_take(&file.latch))
        return;
    long fd = file.kept_fd && is_our_file(file.kept_fd) ? -EEXIST : reopen();
    if (fd >= 0) {
        long high = SYSCALL(SYS_fcntl, fd, F_DUPFD_CLOEXEC, KEPT_FD_LEAST);
        file.kept_fd = high < 0 ? 0 : (int)high;
        SYSCALL(SYS_close, fd);
    }
    latch_release(&file.latch);
}

void trace_cover_mapping(void)
{
    for (uint32_t offset = 0; offset < file.size; offset += GRANULE_BYTES)
        SYSCALL(SYS_mmap, record_at(offset), GRANULE_BYTES, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE | MAP_NORESERVE, -1, 0);
}

static const char *loss_text(enum trace_loss loss)
{
    switch (loss) {
    case TRACE_LOST_SIZE_CAP:
        return "it has reached LOCKSCOPE_MAX_SIZE";
    case TRACE_LOST_FILE:
        return "it cannot grow";
    case TRACE_LOST_MEMORY:
        return "there is no memory for the recorder";
    case TRACE_LOST_STALLED:
        return "a thread was stopped inside the recorder";
    case TRACE_LOST_HELD:
        return "a thread holds too many locks";
    case TRACE_LOST_UNWINDER:
        return "libunwind-x86_64.so.8 did not load, so stacks have one frame";
    }
    return "";
}

void trace_lose(enum trace_loss loss, int error)
{
    SET_BITS(trace->losses, (uint32_t)loss);
    if (error)
        STORE_RELAXED(trace->loss_errno, (uint32_t)error);
    if (!LOAD_RELAXED(file.warned) && !__atomic_exchange_n(&file.warned, true, __ATOMIC_RELAXED))
        message("warning: ", path, " will be incomplete: ", loss_text(loss), error ? ": " : "",
                error ? strerrordesc_np(error) : "", NULL);
}

/* By a share of its size, or if that is refused by just what is needed. */
static long extend_for(uint64_t needed)
{
    bool kept = file.kept_fd && is_our_file(file.kept_fd);
    long fd = kept ? file.kept_fd : reopen();
    if (fd < 0)
        return fd;
    uint64_t ample = file.size / 2 & -(uint64_t)GRANULE_BYTES;
    ample = ample > MOST_GROWTH ? MOST_GROWTH : ample;
    long result = -EFBIG;
    if (ample > needed && file.size + ample <= size_cap)
        result = extend(fd, ample);
    if (result < 0)
        result = extend(fd, needed);
    if (!kept)
        SYSCALL(SYS_close, fd);
    return result;
}

static trace_ref claim(uint32_t bytes)
{
    trace_ref ref = trace->used;
    ((struct trace_record *)record_at(ref))->units = (uint16_t)(bytes / TRACE_UNIT);
    STORE_RELEASE(trace->used, ref + bytes);
    return ref;
}

/* A record cannot span two pieces, so the rest of the old one becomes a free record. */
static bool grow(uint32_t bytes)
{
    uint64_t needed = (bytes + GRANULE_BYTES - 1) & -(uint64_t)GRANULE_BYTES;
    uint32_t rest = file.size - trace->used;
    if (file.stuck)
        return false;
    if (file.size + needed > size_cap) {
        trace_lose(TRACE_LOST_SIZE_CAP, 0);
        return false;
    }
    long result = extend_for(needed);
    if (result < 0) {
        file.stuck = result != -EMFILE && result != -ENFILE;
        trace_lose(TRACE_LOST_FILE, (int)-result);
        return false;
    }
    if (rest)
        claim(rest);
    return true;
}

static void list_as_free(trace_ref ref)
{
    struct free_record *freed = record_at(ref);
    freed->next = file.free_lists[freed->record.units];
    file.free_lists[freed->record.units] = ref;
}

trace_ref record_allocate(size_t bytes)
{
    uint32_t units = (uint32_t)((bytes + TRACE_UNIT - 1) / TRACE_UNIT);
    uint32_t size = units * TRACE_UNIT;
    if (!latch_take(&file.latch))
        return 0;
    trace_ref ref = units < FREE_LISTS ? file.free_lists[units] : 0;
    if (ref) {
        struct free_record *reused = record_at(ref);
        file.free_lists[units] = reused->next;
        latch_release(&file.latch);
        memset(&reused->next, 0, size - sizeof reused->record);
        return ref;
    }
    bool whole_lines = size % CACHE_LINE_BYTES == 0 && size > CACHE_LINE_BYTES;
    if (whole_lines && trace->used % CACHE_LINE_BYTES)
        list_as_free(claim(TRACE_UNIT));
    if (size <= file.size - trace->used || grow(size))
        ref = claim(size);
    latch_release(&file.latch);
    return ref;
}

trace_ref record_allocate_if_room(size_t bytes)
{
    return record_allocate(bytes);
}

void record_free(trace_ref ref)
{
    struct free_record *freed = record_at(ref);
    record_publish(ref, TRACE_FREE);
    if (freed->record.units >= FREE_LISTS || !latch_take(&file.latch))
        return;
    list_as_free(ref);
    latch_release(&file.latch);
}

uint64_t trace_now(void)
{
    uint64_t now = clock_ns(CLOCK_MONOTONIC);
    if (now > LOAD_RELAXED(trace->latest_ns) + MILLISECOND_NS)
        STORE_RELAXED(trace->latest_ns, now);
    return now;
}
