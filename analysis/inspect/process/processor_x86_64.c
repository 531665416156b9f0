/* x86-64. DWARF numbers the registers rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp, r8 to r15. */
#include <elf.h>
#include <errno.h>
#include <string.h>

#include "analysis/inspect/process/processor.h"

/* The slots of struct user_regs_struct. */
enum { R15, R14, R13, R12, RBP, RBX, R11, R10, R9, R8, RAX, RCX, RDX, RSI, RDI, ORIG_RAX, RIP };
enum { RSP = 19, FS_BASE = 21, STATUS_SLOTS = 27 };

/* The kernel's own error numbers for a call that it will restart. */
enum { ERESTARTSYS = 512, ERESTARTNOHAND = 514, ERESTART_RESTARTBLOCK = 516 };

static bool interrupted_call(const uint64_t *slots, const uint8_t *code, struct system_call *call)
{
    (void)code;
    uint64_t error = -slots[RAX];
    *call = (struct system_call){
        .number = (int64_t)slots[ORIG_RAX],
        .arguments = {slots[RDI], slots[RSI], slots[RDX], slots[R10], slots[R8], slots[R9]},
    };
    /* A write that had moved some bytes returns their number instead of an error. */
    bool partial = system_call_kind(EM_X86_64, call->number) == CALL_WRITE && (int64_t)error < 0;
    return call->number >= 0 &&
           (partial || error == EINTR || (error >= ERESTARTSYS && error <= ERESTART_RESTARTBLOCK));
}

/* A stop also cuts a large getrandom short, and that may be repeated from its start. */
static bool repeat_call(uint64_t *slots)
{
    enum { GETRANDOM = 318 };
    bool is_cut = slots[ORIG_RAX] == GETRANDOM && slots[RAX] < slots[RSI];
    if ((int64_t)slots[ORIG_RAX] < 0 || (-slots[RAX] != EINTR && !is_cut))
        return false;
    slots[RAX] = -(uint64_t)ERESTARTNOHAND;
    return true;
}

/* glibc's assembly leaves its argument in place. */
static unsigned spinlock_register(const uint8_t *code)
{
    enum { DWARF_RDI = 5 };
    (void)code;
    return DWARF_RDI;
}

static uint64_t signed_32(const uint8_t *code)
{
    int32_t value;
    memcpy(&value, code, sizeof value);
    return (uint64_t)(int64_t)value;
}

/* The length of `call *operand` (opcode FF /2) at `code`, or 0 for another instruction. */
static size_t indirect_call_length(const uint8_t *code)
{
    unsigned mode = code[1] >> 6, operation = code[1] >> 3 & 7, base = code[1] & 7;
    static const size_t displacements[] = {0, 1, 4, 0};
    if (code[0] != 0xff || operation != 2)
        return 0;
    bool has_index = mode != 3 && base == 4;
    bool absolute = mode == 0 && (has_index ? (code[2] & 7) == 5 : base == 5);
    return 2 + has_index + (absolute ? 4 : displacements[mode]);
}

static enum call_form decode_call(const uint8_t *code, uint64_t end, uint64_t *target)
{
    uint8_t padded[CALL_BYTES + 1] = {0};
    const uint8_t *after = (uint8_t *)memcpy(padded, code, CALL_BYTES) + CALL_BYTES;
    *target = end + signed_32(after - 4);
    if (after[-5] == 0xe8)
        return DIRECT_CALL;
    if (after[-6] == 0xff && after[-5] == 0x15)
        return SLOT_CALL;
    for (size_t length = 2; length < CALL_BYTES; length++)
        if (indirect_call_length(after - length) == length)
            return INDIRECT_CALL;
    return NO_CALL;
}

static size_t endbr64_length(const uint8_t *code)
{
    return memcmp(code, "\xf3\x0f\x1e\xfa", 4) == 0 ? 4 : 0;
}

static uint64_t plt_slot(const uint8_t *code, uint64_t address)
{
    size_t at = endbr64_length(code);
    at += code[at] == 0xf2; /* bnd */
    if (code[at] != 0xff || code[at + 1] != 0x25)
        return 0;
    return address + at + 6 + signed_32(code + at + 2);
}

/* An operand is relative to the end of its instruction, or in old code absolute. */
static bool uses_variable(const uint8_t *code, size_t size, uint64_t address, uint64_t variable)
{
    for (size_t at = 0; at + 4 <= size; at++)
        if (address + at + 4 + signed_32(code + at) == variable || signed_32(code + at) == variable)
            return true;
    return false;
}

static bool moves_stack_pointer_freely(const uint8_t *code, size_t size)
{
    for (const uint8_t *at = code; at + 3 <= code + size; at++) {
        bool subtracts_register = (at[0] & 0xfb) == 0x48 && at[1] == 0x29 && (at[2] & 0xc7) == 0xc4;
        bool aligns = at[0] == 0x48 && (at[1] & 0xfd) == 0x81 && at[2] == 0xe4;
        if (subtracts_register || aligns)
            return true;
    }
    return false;
}

/* Compilers mix other instructions into the prologue, and those are passed over byte by byte. The
 * caller checks the result against the stack. */
static uint64_t prologue_size(const uint8_t *at, const uint8_t *end)
{
    uint64_t size = 0;
    for (; at + 7 <= end; at++) {
        if (memcmp(at, "\x48\x83\xec", 3) == 0) /* sub $byte,%rsp */
            return size + at[3];
        if (memcmp(at, "\x48\x83\xc4\x80", 4) == 0) /* add $-128,%rsp */
            return size + 128;
        if (memcmp(at, "\x48\x81\xec", 3) == 0) /* sub $word,%rsp */
            return size + (uint32_t)signed_32(at + 3);
        if (at[0] == 0x53 || (at[0] == 0x41 && at[1] >= 0x54 && at[1] <= 0x57)) /* push */
            size += 8;
    }
    return 0;
}

static uint64_t frame_size(const uint8_t *code, size_t size, bool *varies)
{
    enum { LONGEST_PROLOGUE = 96 };
    const uint8_t *end = code + (size < LONGEST_PROLOGUE ? size : LONGEST_PROLOGUE);
    const uint8_t *set_up =
        memmem(code, (size_t)(end - code), "\x48\x89\xe5", 3); /* mov %rsp,%rbp */
    *varies = moves_stack_pointer_freely(code, size);
    return set_up ? prologue_size(set_up + 3, end) : 0;
}

const struct processor processor_x86_64 = {
    .machine = EM_X86_64,
    .register_count = 16,
    .sp = 7,
    .fp = 6,
    .callee_saved = 1 << 3 | 1 << 6 | 0xf << 12,
    .address_mask = UINT64_MAX,
    .status = {{RAX, RDX, RCX, RBX, RSI, RDI, RBP, RSP, R8, R9, R10, R11, R12, R13, R14, R15},
               RIP,
               STATUS_SLOTS},
    .context = {{13, 12, 14, 11, 9, 8, 10, 15, 0, 1, 2, 3, 4, 5, 6, 7}, 16, 17},
    .context_offset = 40,
    .trampoline = "\x48\xc7\xc0\x0f\x00\x00\x00\x0f\x05", /* mov $15,%rax; syscall */
    .trampoline_size = 9,
    .pthread_slot = FS_BASE,
    .mutex_size = 40,
    .pthread_tid_offset = 720,
    .interrupted_call = interrupted_call,
    .repeat_call = repeat_call,
    .spinlock_register = spinlock_register,
    .decode_call = decode_call,
    .plt_slot = plt_slot,
    .uses_variable = uses_variable,
    .frame_size = frame_size,
};
