/* An inferior (gdb's term) is the process image under inspection, alive or in a core file. The
 * layers above this folder treat both alike. Whatever comes from its memory is untrusted. */
#ifndef ANALYSIS_INSPECT_PROCESS_INFERIOR_H
#define ANALYSIS_INSPECT_PROCESS_INFERIOR_H

#include "analysis/base/memory.h"
#include "analysis/base/numbering.h"
#include "analysis/base/text.h"
#include "analysis/inspect/process/processor.h"
#include "analysis/model/stack.h"

/* The kernel's flags of a task. */
enum { PF_FORKNOEXEC = 0x40, PF_SIGNALED = 0x400, PF_KTHREAD = 0x200000 };

enum { MOST_TID = 1 << 22, TASK_NAME_SIZE = 16 };

/* A range of the address space. */
struct mapping {
    uint64_t start, end;
    const char *path; /* NULL if it maps no file */
    uint64_t offset;  /* in that file */
    uint64_t device, inode;
    bool executable, shared;
};

/* A range of memory, and where a core has its bytes. */
struct segment {
    uint64_t start, size, position;
};

/* The files of modules, opened once for all inferiors. */
struct code_cache {
    const char *sysroot; /* may be NULL */
    struct code *table;
};

enum module_role { MODULE_OTHER, MODULE_PROGRAM, MODULE_LIBC, MODULE_LOADER, MODULE_RECORDER };

struct loaded_module {
    struct module module;
    uint64_t start, end, code_start, code_end;
    uint64_t gap_start, gap_end; /* the widest space between two of its segments */
    enum module_role role;
    struct code *code; /* NULL until a frame is in it */
};

/* What a thread has done since it started. */
struct usage {
    bool known;
    uint64_t sleeps, user_ticks, kernel_ticks, io_bytes, io_calls;
};

/* A thread, as the kernel shows it. */
struct task {
    uint32_t tid;
    uint32_t inner_tid; /* in its own PID namespace: what its locks and its trace call it */
    char name[TASK_NAME_SIZE];
    char state; /* ps's letter */
    uint64_t voluntary_switches, involuntary_switches;
    struct usage usage;      /* as of when it was first seen running after a sleep */
    uint64_t still_since_ns; /* it has not run since; 0 while it runs, and in a core */
    bool unmoved;            /* it did not run between the last two polls */
    bool backdated;
    bool has_registers;
    struct system_call call;
    struct registers registers;
};

struct inferior {
    const struct processor *processor;
    struct code_cache *codes;
    const char *core_path; /* NULL for a live process */
    uint32_t pid, inner_pid, parent_pid;
    const char *program;
    const char **arguments;
    size_t argument_count;
    uint64_t started_realtime_ns;
    uint64_t started_ticks;       /* since boot; tells apart two processes with one PID */
    uint64_t auxv_hash;           /* differs for each image of one PID */
    uint64_t entry, vdso, phdr;   /* from the auxiliary vector */
    uint64_t caught_signals;      /* bit N - 1 for signal N */
    bool forked;                  /* it has not called exec since it was forked */
    bool refused;                 /* we lack the permission to read it */
    const char *executable_given; /* stands in for the program's own path; may be NULL */

    struct task *tasks;             /* by TID */
    struct mapping *mappings;       /* by address */
    struct loaded_module **modules; /* by address; each lives as long as the inferior */
    struct segment *segments;       /* of a core, by address */
    const char **warnings;
    size_t task_count, mapping_count, module_count, segment_count, warning_count;

    size_t modules_ever; /* including those that were unloaded */

    int memory_fd;                   /* /proc/PID/mem or the core; -1 while closed */
    struct segment stack_copy_range; /* reads in this range come from `stack_copy` */
    const uint8_t *stack_copy;
    struct numbering paths;
    struct arena arena;
};

struct inferior *inferior_new(struct code_cache *codes);
void inferior_free(struct inferior *inferior);

/* Says what could not be seen. A repeated warning is dropped. */
void inferior_warn(struct inferior *inferior, const char *format, ...) PRINTF_LIKE(2, 3);

/* Sets the arguments from strings that each end with `separator`. */
void inferior_set_arguments(struct inferior *inferior, const char *text, size_t size,
                            char separator);
void inferior_read_auxv(struct inferior *inferior, const void *auxv, size_t size);

/* A copy of a mapped file's path as the kernel gives it, without its " (deleted)". */
const char *mapping_path(struct inferior *inferior, const char *text);

/* Each returns NULL if there is none. */
struct task *task_by_tid(const struct inferior *inferior, uint32_t tid);
struct task *task_by_inner_tid(const struct inferior *inferior, uint32_t inner_tid);
const struct mapping *mapping_at(const struct inferior *inferior, uint64_t address);
struct loaded_module *module_at(const struct inferior *inferior, uint64_t address);

int tasks_by_tid(const void *left, const void *right);
void tasks_sort(struct task *tasks, size_t count);
bool task_is_alive(const struct task *task);
bool switches_differ(const struct task *a, const struct task *b);

/* Rebuilds `modules` from the mappings. The memory must be open. */
void modules_find(struct inferior *inferior);

#endif
