/* A rule is found by having libunwind step once through an imaginary process, whose registers and
 * stack hold marked values. Where the marks turn up tells how the real frame is laid out. */
#include "shim/platform/unwinder.h"

#include <libunwind.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>

#include "shim/platform/syscall.h"

#define QUOTED(name) #name
#define SYMBOL_OF(name) QUOTED(name)

/* Marks are far from any real address, and from each other. */
enum { MARK_SHIFT = 56, MARK_SP = 0x51, MARK_FP, MARK_OTHER, MARK_LOADED, MAX_LOADS = 64 };
#define MARK(mark) ((unw_word_t)(mark) << MARK_SHIFT | UINT64_C(1) << 32)
#define MARK_OF_LOAD(index) (MARK(MARK_LOADED) + ((unw_word_t)(index) << 40))

/* The start of .eh_frame_hdr as linkers write it: these encodings, then a sorted table. */
struct frame_index {
    uint8_t version, pointer_encoding, count_encoding, table_encoding;
    int32_t frames;
    uint32_t count;
};
enum { ENCODED_4_BYTES = 0x03, ENCODED_SIZE_MASK = 0x07, ENCODED_TABLE = 0x3b };

struct question {
    uintptr_t instruction;
    const struct dl_find_object *object;
    unw_word_t loads[MAX_LOADS]; /* the imaginary addresses that were read */
    unsigned load_count;
    struct frame_rule rule;
};

_Thread_local bool inside_unwinder;

static struct {
    __typeof__(unw_create_addr_space) *create_space;
    __typeof__(unw_init_remote) *init;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get_register;
    int (*search)(unw_addr_space_t, unw_word_t, unw_dyn_info_t *, unw_proc_info_t *, int, void *);
} library;
static _Atomic(unw_addr_space_t) imaginary_process;
static struct question question;

/* Any error but UNW_ENOINFO, which would make libunwind guess. */
static int find_procedure(unw_addr_space_t space, unw_word_t instruction, unw_proc_info_t *info,
                          int need_unwind_info, void *context)
{
    const struct frame_index *index = question.object->dlfo_eh_frame;
    if (!index || index->version != 1 || index->count_encoding != ENCODED_4_BYTES ||
        (index->pointer_encoding & ENCODED_SIZE_MASK) != ENCODED_4_BYTES ||
        index->table_encoding != ENCODED_TABLE || index->count == 0)
        return -UNW_EINVAL;
    unw_dyn_info_t table = {
        .start_ip = (unw_word_t)question.object->dlfo_map_start,
        .end_ip = (unw_word_t)question.object->dlfo_map_end,
        .format = UNW_INFO_FORMAT_REMOTE_TABLE,
        .u.rti = {.segbase = (unw_word_t)index,
                  .table_len = index->count,
                  .table_data = (unw_word_t)(index + 1)},
    };
    int result = library.search(space, instruction, &table, info, need_unwind_info, context);
    return result < 0 ? -UNW_EINVAL : 0;
}

static void put_procedure(unw_addr_space_t space, unw_proc_info_t *info, void *context)
{
    (void)space, (void)info, (void)context;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libunwind fixes the signature */
static int find_dynamic_code(unw_addr_space_t space, unw_word_t *list, void *context)
{
    (void)space, (void)list, (void)context;
    return -UNW_ENOINFO;
}

static int read_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int write,
                       void *context)
{
    (void)space, (void)context;
    if (write || question.load_count == MAX_LOADS)
        return -UNW_EINVAL;
    if (address >> MARK_SHIFT) {
        question.loads[question.load_count] = address;
        *value = MARK_OF_LOAD(question.load_count++);
    } else {
        memcpy(value, (const void *)address, sizeof *value); /* the object's unwind tables */
    }
    return 0;
}

static int read_register(unw_addr_space_t space, unw_regnum_t name, unw_word_t *value, int write,
                         void *context)
{
    (void)space, (void)context;
    if (write)
        return -UNW_EINVAL;
    if (name == UNW_X86_64_RIP)
        *value = question.instruction;
    else if (name == UNW_X86_64_RSP)
        *value = MARK(MARK_SP);
    else
        *value = MARK(name == UNW_X86_64_RBP ? MARK_FP : MARK_OTHER);
    return 0;
}

/* The imaginary address that `value` was read from, or 0. */
static unw_word_t source_of(unw_word_t value)
{
    for (unsigned i = 0; i < question.load_count; i++)
        if (value == MARK_OF_LOAD(i))
            return question.loads[i];
    return 0;
}

static uint8_t split(unw_word_t address, unw_word_t caller_sp, int32_t *offset)
{
    const unw_word_t bases[] = {
        [BASE_SP] = MARK(MARK_SP), [BASE_FP] = MARK(MARK_FP), [BASE_CALLER] = caller_sp};
    for (unsigned base = BASE_SP; address && base <= BASE_CALLER; base++) {
        int64_t distance = (int64_t)(address - bases[base]);
        if (distance == (int32_t)distance) {
            *offset = (int32_t)distance;
            return (uint8_t)base;
        }
    }
    return BASE_NONE;
}

static void answer(void)
{
    unw_cursor_t cursor;
    unw_word_t sp;
    unw_word_t fp;
    unw_word_t ip;
    if (library.init(&cursor, imaginary_process, NULL) < 0 || library.step(&cursor) <= 0 ||
        library.get_register(&cursor, UNW_REG_SP, &sp) < 0 ||
        library.get_register(&cursor, UNW_REG_IP, &ip) < 0 ||
        library.get_register(&cursor, UNW_X86_64_RBP, &fp) < 0)
        return;

    struct frame_rule rule = {.sp_is_loaded = source_of(sp) != 0};
    rule.sp_base = split(rule.sp_is_loaded ? source_of(sp) : sp, 0, &rule.sp_offset);
    rule.return_base = split(source_of(ip), sp, &rule.return_offset);
    rule.fp_base = fp == MARK(MARK_FP) ? BASE_SAME : split(source_of(fp), sp, &rule.fp_offset);
    if (rule.return_base != BASE_NONE)
        question.rule = rule;
}

/* libunwind needs several KiB, which a coroutine or a small thread may not have left. */
static void call_on_own_stack(void (*function)(void))
{
    static _Alignas(16) char stack[64 << 10];
    char *top = stack + sizeof stack;
    __asm__ volatile("mov %%rsp, %%rbx\n\t"
                     "mov %1, %%rsp\n\t"
                     "call *%0\n\t"
                     "mov %%rbx, %%rsp"
                     : "+a"(function), "+d"(top)
                     :
                     : "rbx", "rcx", "rsi", "rdi", "r8", "r9", "r10", "r11", "xmm0", "xmm1", "xmm2",
                       "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11",
                       "xmm12", "xmm13", "xmm14", "xmm15", "cc", "memory");
}

struct frame_rule unwinder_rule(uintptr_t instruction, const struct dl_find_object *object)
{
    /* The host's signal handlers must not find themselves on a strange stack. */
    uint64_t all = UINT64_MAX;
    uint64_t before = 0;
    SYSCALL(SYS_rt_sigprocmask, SIG_SETMASK, &all, &before, sizeof all);
    question.instruction = instruction;
    question.object = object;
    question.load_count = 0;
    question.rule = (struct frame_rule){0};
    inside_unwinder = true;
    call_on_own_stack(answer);
    inside_unwinder = false;
    struct frame_rule rule = question.rule;
    SYSCALL(SYS_rt_sigprocmask, SIG_SETMASK, &before, NULL, sizeof before);
    return rule;
}

/* RTLD_LOCAL, and not linked: libunwind's _Unwind_* functions would displace libgcc's, and a C host
 * with a C++ plug-in would skip destructors on cancellation. */
bool unwinder_load(void)
{
    void *handle = dlopen("libunwind-x86_64.so.8", RTLD_NOW | RTLD_LOCAL);
    if (!handle) {
        (void)dlerror(); /* or the host would find our error */
        return false;
    }
#define FIND(member, name) \
    (library.member = (__typeof__(library.member))dlsym(handle, SYMBOL_OF(name)))
    if (!FIND(create_space, unw_create_addr_space) || !FIND(init, unw_init_remote) ||
        !FIND(step, unw_step) || !FIND(get_register, unw_get_reg) ||
        !FIND(search, UNW_OBJ(dwarf_search_unwind_table))) {
        (void)dlerror();
        return false;
    }
#undef FIND
    unw_accessors_t accessors = {
        .find_proc_info = find_procedure,
        .put_unwind_info = put_procedure,
        .get_dyn_info_list_addr = find_dynamic_code,
        .access_mem = read_memory,
        .access_reg = read_register,
    };
    /* Sequentially consistent, as its loads are: it publishes `library`. */
    imaginary_process = library.create_space(&accessors, 0);
    return unwinder_is_loaded();
}

bool unwinder_is_loaded(void)
{
    return imaginary_process != NULL;
}
