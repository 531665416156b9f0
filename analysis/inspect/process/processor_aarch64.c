/* aarch64. DWARF and the kernel both number the registers x0 to x30, sp. */
#include <elf.h>
#include <string.h>

#include "analysis/inspect/process/processor.h"

#define IN_ORDER                                                                                  \
    {                                                                                             \
        0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, \
            25, 26, 27, 28, 29, 30, 31                                                            \
    }

#define SVC UINT32_C(0xd4000001)
#define BTI_C UINT32_C(0xd503245f)

static uint32_t instruction(const uint8_t *code, size_t index)
{
    uint32_t word;
    memcpy(&word, code + index * sizeof word, sizeof word);
    return word;
}

static uint64_t sign_extended(uint64_t value, unsigned bits)
{
    uint64_t sign = UINT64_C(1) << (bits - 1);
    return ((value & (2 * sign - 1)) ^ sign) - sign;
}

/* For a call that it will restart, the kernel has restored x0 and moved the pc back to the svc. */
static bool interrupted_call(const uint64_t *slots, const uint8_t *code, struct system_call *call)
{
    *call = (struct system_call){.number = (int64_t)slots[8]};
    memcpy(call->arguments, slots, sizeof call->arguments);
    return instruction(code, 0) == SVC || instruction(code, 1) == SVC;
}

/* The base of the nearest `ldr w, [x]`. */
static unsigned spinlock_register(const uint8_t *code)
{
    for (size_t i = 0; i < STUB_BYTES / 4; i++)
        if ((instruction(code, i) & 0xfffffc00) == 0xb9400000)
            return instruction(code, i) >> 5 & 31;
    return processor_aarch64.register_count;
}

static enum call_form decode_call(const uint8_t *code, uint64_t end, uint64_t *target)
{
    uint32_t word = instruction(code, 1);
    *target = end - 4 + 4 * sign_extended(word, 26);
    if ((word & 0xfc000000) == 0x94000000) /* bl */
        return DIRECT_CALL;
    return (word & 0xfefff000) == 0xd63f0000 ? INDIRECT_CALL : NO_CALL; /* blr, blraa, blrab */
}

static uint64_t adrp_page(uint32_t adrp, uint64_t address)
{
    uint64_t pages = sign_extended((adrp >> 5 & 0x7ffff) << 2 | (adrp >> 29 & 3), 21);
    return (address & ~UINT64_C(0xfff)) + (pages << 12);
}

/* adrp x16, page; ldr x17, [x16, offset] */
static uint64_t plt_slot(const uint8_t *code, uint64_t address)
{
    size_t first = instruction(code, 0) == BTI_C;
    uint32_t adrp = instruction(code, first), ldr = instruction(code, first + 1);
    if ((adrp & 0x9f00001f) != 0x90000010 || (ldr & 0xffc003ff) != 0xf9400211)
        return 0;
    return adrp_page(adrp, address + 4 * first) + (uint64_t)(ldr >> 10 & 0xfff) * 8;
}

/* An adrp of a page and one add, or two where the compiler reaches it from a section anchor. */
static bool uses_variable(const uint8_t *code, size_t size, uint64_t address, uint64_t variable)
{
    uint64_t values[32] = {0}; /* by register: the address last put there, or 0 */
    for (size_t i = 0; i < size / 4; i++) {
        uint32_t word = instruction(code, i);
        uint64_t *result = &values[word & 31], base = values[word >> 5 & 31];
        if ((word & 0x9f000000) == 0x90000000) {
            *result = adrp_page(word, address + 4 * i);
        } else if ((word & 0xffc00000) == 0x91000000) {
            *result = base ? base + (word >> 10 & 0xfff) : 0;
            if (*result == variable)
                return true;
        }
    }
    return false;
}

/* GCC puts the frame record at the bottom of the frame. */
static uint64_t frame_size(const uint8_t *code, size_t size, bool *varies)
{
    (void)code, (void)size;
    *varies = true;
    return 0;
}

const struct processor processor_aarch64 = {
    .machine = EM_AARCH64,
    .register_count = 32,
    .sp = 31,
    .fp = 29,
    .callee_saved = 0x7ff << 19,
    .has_link_register = true,
    .address_mask = (UINT64_C(1) << 48) - 1,
    .status = {IN_ORDER, 32, 34},
    .context = {IN_ORDER, 32, 33},
    .context_offset = 128 + 176 + 8, /* siginfo, the start of ucontext, the fault address */
    .trampoline = "\x68\x11\x80\xd2\x01\x00\x00\xd4", /* mov x8, #139; svc #0 */
    .trampoline_size = 8,
    .mutex_size = 48,
    .pthread_tid_offset = 208,
    .interrupted_call = interrupted_call,
    .spinlock_register = spinlock_register,
    .decode_call = decode_call,
    .plt_slot = plt_slot,
    .uses_variable = uses_variable,
    .frame_size = frame_size,
};
