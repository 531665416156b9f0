#include "shim/platform/frame_pointer.h"

#include <string.h>

#include "shim/platform/syscall.h"

enum {
    MOST_FUNCTION_BYTES = 32 << 10,
    MOST_ENTRY_BYTES = 128, /* from a function's start to its prologue */
    PATTERN_BYTES = 8,      /* the most that one of the tests below reads */
};

enum call { NO_CALL, INDIRECT_CALL, DIRECT_CALL };

const struct frame_rule frame_record_rule = {
    .sp_base = BASE_FP,
    .sp_offset = 2 * sizeof(uintptr_t),
    .return_base = BASE_FP,
    .return_offset = sizeof(uintptr_t),
    .fp_base = BASE_FP,
};

static uint32_t word_at(const uint8_t *code)
{
    uint32_t word;
    memcpy(&word, code, sizeof word);
    return word;
}

#if defined(__x86_64__)

enum { ALIGNMENT = 1 };

/* mov %rsp, %rbp */
static bool is_prologue(const uint8_t *code)
{
    return code[0] == 0x48 && code[1] == 0x89 && code[2] == 0xe5;
}

/* pop %rbp or leave, and then a jmp. */
static bool is_tail_call(const uint8_t *code)
{
    const uint8_t *jump = code[1] == 0x41 ? code + 2 : code + 1;
    return (code[0] == 0x5d || code[0] == 0xc9) &&
           (jump[0] == 0xe9 || jump[0] == 0xeb || (jump[0] == 0xff && (jump[1] & 0x38) == 0x20));
}

/* The length of an instruction of one opcode byte, from its ModR/M byte. */
static int length_with(uint8_t modrm)
{
    static const int displacements[] = {0, 1, 4, 0};
    int mode = modrm >> 6;
    int base = modrm & 7;
    return 2 + (mode != 3 && base == 4) + (mode == 0 && base == 5 ? 4 : displacements[mode]);
}

static enum call call_before(const uint8_t *end, intptr_t *distance)
{
    for (int length = 2; length < PATTERN_BYTES; length++)
        if (end[-length] == 0xff && (end[1 - length] & 0x38) == 0x10 &&
            length_with(end[1 - length]) == length)
            return INDIRECT_CALL;
    *distance = (int32_t)word_at(end - 4);
    return end[-5] == 0xe8 ? DIRECT_CALL : NO_CALL;
}

#else

enum { ALIGNMENT = 4 };

/* add x29, sp, #offset */
static bool is_prologue(const uint8_t *code)
{
    return (word_at(code) & 0xffc003ff) == 0x910003fd;
}

/* br; or b, just after an ldp from the stack, an addition to sp or a hint such as autiasp. */
static bool is_tail_call(const uint8_t *code)
{
    uint32_t first = word_at(code);
    bool leaves_frame = (first & 0xfe4003e0) == 0xa84003e0 || (first & 0xff8003ff) == 0x910003ff ||
                        (first & 0xfffff01f) == 0xd503201f;
    return (first & 0xfffffc1f) == 0xd61f0000 || (leaves_frame && word_at(code + 4) >> 26 == 0x05);
}

/* blr in any of its forms, or bl. */
static enum call call_before(const uint8_t *end, intptr_t *distance)
{
    uint32_t word = word_at(end - 4);
    if ((word & 0xfefff000) == 0xd63f0000)
        return INDIRECT_CALL;
    *distance = ((int32_t)(word << 6) >> 4) - 4;
    return word >> 26 == 0x25 ? DIRECT_CALL : NO_CALL;
}

#endif

/* Whether PATTERN_BYTES can be read at `address`. `*known` is the last place found so. */
static bool is_readable(uintptr_t address, uintptr_t *known)
{
    uintptr_t end = address + PATTERN_BYTES - 1;
    if (*known && address / PAGE_BYTES == *known / PAGE_BYTES &&
        end / PAGE_BYTES == *known / PAGE_BYTES)
        return true;
    *known = address;
    return memory_is_readable(address);
}

/* The first place within `bytes` of `from`, going up or down, that passes the test; or 0. */
static uintptr_t find(bool (*test)(const uint8_t *code), uintptr_t from, int direction,
                      uintptr_t bytes)
{
    uintptr_t known = 0;
    for (uintptr_t done = 0; done < bytes; done += ALIGNMENT) {
        uintptr_t at = from + direction * (intptr_t)done;
        if (!is_readable(at, &known))
            return 0;
        if (test((const uint8_t *)at))
            return at;
    }
    return 0;
}

/* A frame record that is stale was made by some other function. So a direct call must go to this
 * function, or to code that can jump on: a stub with no frame, or a function with a tail call. */
bool may_return_to(uintptr_t instruction, uintptr_t return_address)
{
    uintptr_t prologue =
        find(is_prologue, (instruction - 1) & -(uintptr_t)ALIGNMENT, -1, MOST_FUNCTION_BYTES);
    if (!prologue || !memory_is_readable(return_address - PATTERN_BYTES))
        return false;
    intptr_t distance = 0;
    enum call call = call_before((const uint8_t *)return_address, &distance);
    if (call != DIRECT_CALL)
        return call == INDIRECT_CALL;

    uintptr_t target = return_address + distance;
    uintptr_t first = find(is_prologue, target, 1, MOST_ENTRY_BYTES);
    if (!first || first == prologue)
        return memory_is_readable(target);
    uintptr_t next = find(is_prologue, first + ALIGNMENT, 1, MOST_FUNCTION_BYTES);
    return find(is_tail_call, target, 1, next ? next - target : MOST_ENTRY_BYTES) != 0;
}
