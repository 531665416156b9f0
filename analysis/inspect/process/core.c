#include "analysis/inspect/process/core.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/inspect/process/code.h"
#include "analysis/inspect/process/memory.h"

/* struct elf_prstatus and struct elf_prpsinfo, as every 64-bit Linux has them. */
struct thread_note {
    uint8_t signals[32];
    uint32_t tid;
    uint8_t relatives_and_times[76];
    uint64_t slots[MOST_REGISTER_SLOTS];
};

struct process_note {
    uint64_t state, flags;
    uint32_t user, group, pid, parent_pid, process_group, session;
    char name[TASK_NAME_SIZE], arguments[80];
};

struct note {
    const char *bytes;
    size_t size;
};

struct core {
    struct inferior *inferior;
    Elf *elf;
    uint64_t file_size, full_size;
    struct note *threads; /* read last, since they need the memory */
    size_t thread_count;
};

static void read_process(struct inferior *inferior, struct note note)
{
    struct process_note process;
    if (note.size < sizeof process)
        return;
    memcpy(&process, note.bytes, sizeof process);
    inferior->pid = inferior->inner_pid = process.pid;
    inferior->parent_pid = process.parent_pid;
    inferior->forked = process.flags & PF_FORKNOEXEC;
    inferior->program = arena_format(&inferior->arena, "%.*s", TASK_NAME_SIZE, process.name);
    inferior_set_arguments(inferior, process.arguments,
                           strnlen(process.arguments, sizeof process.arguments), ' ');
}

/* NT_FILE: a count, the page size, three words for each mapping, and then their paths. */
static void read_files(struct inferior *inferior, struct note note)
{
    uint64_t header[2], range[3];
    if (note.size < sizeof header)
        return;
    memcpy(header, note.bytes, sizeof header);
    if (header[0] > (note.size - sizeof header) / sizeof range)
        return;
    size_t at = sizeof header + header[0] * sizeof range;
    for (size_t i = 0; i < header[0] && memchr(note.bytes + at, '\0', note.size - at); i++) {
        memcpy(range, note.bytes + sizeof header + i * sizeof range, sizeof range);
        APPEND(inferior->mappings, inferior->mapping_count) = (struct mapping){
            .start = range[0],
            .end = range[1],
            .offset = range[2] * header[1],
            .path = mapping_path(inferior, note.bytes + at),
        };
        at += strlen(note.bytes + at) + 1;
    }
}

static void read_notes(struct core *core, const GElf_Phdr *segment)
{
    Elf_Data *data =
        elf_getdata_rawchunk(core->elf, (int64_t)segment->p_offset, segment->p_filesz, ELF_T_NHDR);
    GElf_Nhdr header;
    size_t name, contents;
    for (size_t at = 0; data && (at = gelf_getnote(data, at, &header, &name, &contents));) {
        struct note note = {(const char *)data->d_buf + contents, header.n_descsz};
        if (header.n_namesz != sizeof "CORE" || memcmp((char *)data->d_buf + name, "CORE", 4) != 0)
            continue;
        if (header.n_type == NT_PRSTATUS)
            APPEND(core->threads, core->thread_count) = note;
        else if (header.n_type == NT_PRPSINFO)
            read_process(core->inferior, note);
        else if (header.n_type == NT_AUXV)
            inferior_read_auxv(core->inferior, note.bytes, note.size);
        else if (header.n_type == NT_FILE)
            read_files(core->inferior, note);
    }
}

/* Reads a program header, cut to what the file has. */
static bool read_segment(struct core *core, size_t index, GElf_Phdr *segment)
{
    uint64_t end;
    if (!gelf_getphdr(core->elf, (int)index, segment) ||
        __builtin_add_overflow(segment->p_offset, segment->p_filesz, &end))
        return false;
    if (segment->p_filesz && end > core->full_size)
        core->full_size = end;
    if (end > core->file_size)
        segment->p_filesz =
            segment->p_offset < core->file_size ? core->file_size - segment->p_offset : 0;
    return true;
}

static int by_mapping_start(const void *left, const void *right)
{
    return COMPARE(((const struct mapping *)left)->start, ((const struct mapping *)right)->start);
}

static int by_segment_start(const void *left, const void *right)
{
    return COMPARE(((const struct segment *)left)->start, ((const struct segment *)right)->start);
}

static void read_segments(struct core *core)
{
    struct inferior *inferior = core->inferior;
    size_t count = 0;
    GElf_Phdr segment;
    elf_getphdrnum(core->elf, &count);
    for (size_t i = 0; i < count && read_segment(core, i, &segment); i++)
        if (segment.p_type == PT_NOTE && !core->thread_count)
            read_notes(core, &segment);
    sort(inferior->mappings, inferior->mapping_count, sizeof(struct mapping), by_mapping_start);

    struct mapping *anonymous = NULL;
    size_t anonymous_count = 0;
    for (size_t i = 0; i < count && read_segment(core, i, &segment); i++) {
        if (segment.p_type != PT_LOAD)
            continue;
        if (segment.p_filesz)
            APPEND(inferior->segments, inferior->segment_count) =
                (struct segment){segment.p_vaddr, segment.p_filesz, segment.p_offset};
        if (!mapping_at(inferior, segment.p_vaddr))
            APPEND(anonymous, anonymous_count) = (struct mapping){
                .start = segment.p_vaddr,
                .end = segment.p_vaddr + segment.p_memsz,
                .executable = segment.p_flags & PF_X,
            };
    }
    for (size_t i = 0; i < anonymous_count; i++)
        APPEND(inferior->mappings, inferior->mapping_count) = anonymous[i];
    free(anonymous);
    sort(inferior->mappings, inferior->mapping_count, sizeof(struct mapping), by_mapping_start);
    sort(inferior->segments, inferior->segment_count, sizeof(struct segment), by_segment_start);
}

/* gcore lists a container's threads by the host's TIDs, and glibc's records have their own. */
static uint32_t inner_tid_of(const struct inferior *inferior, const struct thread_note *thread)
{
    const struct processor *processor = inferior->processor;
    uint64_t self = processor->pthread_slot ? thread->slots[processor->pthread_slot] : 0;
    uint32_t tid = (uint32_t)memory_word(inferior, self + processor->pthread_tid_offset);
    return is_pthread(inferior, self) && tid && tid < MOST_TID ? tid : thread->tid;
}

static void read_thread(struct inferior *inferior, struct note note)
{
    const struct processor *processor = inferior->processor;
    struct thread_note thread = {0};
    size_t size = offsetof(struct thread_note, slots) + processor->status.slot_count * 8UL;
    if (note.size < size)
        return;
    memcpy(&thread, note.bytes, size);
    struct task task = {
        .tid = thread.tid,
        .inner_tid = inner_tid_of(inferior, &thread),
        .has_registers = true,
        .registers = registers_from(processor, &processor->status, thread.slots),
    };
    uint8_t code[8] = {0};
    code_read(inferior, task.registers.pc - 4, code, sizeof code);
    if (!processor->interrupted_call(thread.slots, code, &task.call))
        task.call = (struct system_call){.number = -1};
    task.call.kind = system_call_kind(processor->machine, task.call.number);
    task.unmoved = task.call.kind != CALL_NONE;
    task.state = task.unmoved ? 'S' : 'R';
    APPEND(inferior->tasks, inferior->task_count) = task;
}

static void read_threads(struct core *core)
{
    struct inferior *inferior = core->inferior;
    for (size_t i = 0; i < core->thread_count; i++)
        read_thread(inferior, core->threads[i]);
    tasks_sort(inferior->tasks, inferior->task_count);
    size_t kept = 0;
    for (size_t i = 0; i < inferior->task_count; i++)
        if (inferior->tasks[i].tid > (kept ? inferior->tasks[kept - 1].tid : 0))
            inferior->tasks[kept++] = inferior->tasks[i];
    inferior->task_count = kept;
    const struct task *first = task_by_tid(inferior, inferior->pid);
    if (first)
        inferior->inner_pid = first->inner_tid;
    /* A thread made by a bare clone() shares the record of its creator. */
    for (size_t i = 0; inferior->inner_pid == inferior->pid && i < kept; i++)
        inferior->tasks[i].inner_tid = inferior->tasks[i].tid;
}

/* Returns what is wrong with it, to follow its path; NULL if nothing is. */
static const char *read_core(struct core *core)
{
    struct inferior *inferior = core->inferior;
    GElf_Ehdr header;
    if (!gelf_getehdr(core->elf, &header))
        return "is not a core file; a trace is for `lockscope report`, and a compressed core must "
               "be unpacked first";
    if (header.e_type != ET_CORE)
        return "is a program or a library, not a core file; name the program with --exe";
    inferior->processor = processor_find(header.e_machine);
    if (!inferior->processor || header.e_ident[EI_CLASS] != ELFCLASS64 ||
        header.e_ident[EI_DATA] != ELFDATA2LSB)
        return "is the core of another processor than x86-64 or aarch64";
    read_segments(core);
    modules_find(inferior);
    read_threads(core);
    bool cut = core->full_size > core->file_size || !core->full_size;
    if (!inferior->task_count)
        return cut ? "is cut short, and its list of threads is lost"
                   : "is damaged: it has no threads";
    if (cut)
        inferior_warn(inferior,
                      "the core is cut short, so stacks and locks may be missing: it has %" PRIu64
                      " of its %" PRIu64 " bytes (check `ulimit -c` and the free space)",
                      core->file_size, core->full_size);
    return NULL;
}

bool core_open(struct inferior *inferior, const char *path, char **error)
{
    struct stat status;
    inferior->core_path = arena_format(&inferior->arena, "%s", path);
    inferior->memory_fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (inferior->memory_fd < 0 || fstat(inferior->memory_fd, &status) != 0) {
        *error = text_format("cannot read %s: %s", path, strerror(errno));
        return false;
    }
    if (!S_ISREG(status.st_mode)) {
        *error = text_format("%s is not a core file: it is not a regular file", path);
        return false;
    }
    inferior->started_realtime_ns =
        (uint64_t)status.st_mtim.tv_sec * 1000000000 + (uint64_t)status.st_mtim.tv_nsec;
    elf_version(EV_CURRENT);
    struct core core = {
        .inferior = inferior,
        .elf = elf_begin(inferior->memory_fd, ELF_C_READ, NULL),
        .file_size = (uint64_t)status.st_size,
    };
    const char *problem = read_core(&core);
    if (problem)
        *error = text_format("%s %s", path, problem);
    free(core.threads);
    elf_end(core.elf);
    return !problem;
}
