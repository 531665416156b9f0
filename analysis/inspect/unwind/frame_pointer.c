/* Frame pointers. Each points to a frame record: the caller's frame pointer, then the return
 * address. /proc gives no frame pointer, so unless a callee saved it, the record must be found. */
#include "analysis/inspect/process/memory.h"
#include "analysis/inspect/unwind/step.h"

enum { RECORD_ALIGNMENT = 16, SEARCH_BYTES = 1 << 20, LARGEST_FRAME = 64 << 20 };

struct record {
    uint64_t fp, return_address;
};

static bool read_record(const struct inferior *inferior, uint64_t address, struct record *record)
{
    if (address % sizeof(uint64_t) || !memory_read(inferior, address, record, sizeof *record))
        return false;
    record->return_address &= inferior->processor->address_mask;
    return true;
}

enum step step_by_frame_pointer(struct inferior *inferior, struct registers *registers)
{
    const struct processor *processor = inferior->processor;
    if (!register_is_known(registers, processor->fp))
        return STEP_NEEDS_REGISTER;
    uint64_t fp = registers->values[processor->fp], callee;
    struct record record;
    if ((register_is_known(registers, processor->sp) &&
         fp - registers->values[processor->sp] > LARGEST_FRAME) ||
        !read_record(inferior, fp, &record) ||
        !code_call_before(inferior, record.return_address, &callee))
        return STEP_FAILED;
    *registers = (struct registers){.pc = record.return_address};
    register_set(registers, processor->fp, record.fp);
    if (!processor->has_link_register) /* a call instruction puts the record at the frame's top */
        register_set(registers, processor->sp, fp + sizeof record);
    return STEP_DONE;
}

/* A frame's uninitialized variables hold the return addresses of earlier calls. Unwinding from one
 * of those leads back into the function itself, or to nonsense. */
static bool is_leftover(struct inferior *inferior, uint64_t address, uint64_t function)
{
    enum { MOST_STEPS = 256 };
    struct registers registers = {0};
    uint64_t callee;
    register_set(&registers, inferior->processor->fp, address);
    enum step step = step_by_frame_pointer(inferior, &registers);
    for (int i = 0; step == STEP_DONE && i < MOST_STEPS; i++) {
        Dwarf_Frame *rules = code_frame_rules(inferior, registers.pc - 1);
        if (is_signal_trampoline(inferior, registers.pc))
            return false;
        if (!code_call_before(inferior, registers.pc, &callee) ||
            code_function_start(inferior, registers.pc - 1) == function)
            return true;
        step = rules ? step_by_rules(inferior, rules, &registers) : STEP_OUTERMOST;
    }
    return step == STEP_FAILED;
}

/* `expected` says that the prologue put the record there, so that a call to another function is
 * taken for a tail call. */
static bool is_record_of(struct inferior *inferior, uint64_t address, uint64_t function,
                         bool expected)
{
    struct record record;
    uint64_t callee;
    if (!read_record(inferior, address, &record))
        return false;
    if (is_signal_trampoline(inferior, record.return_address))
        return true;
    if (!code_call_before(inferior, record.return_address, &callee))
        return false;
    return expected || callee == function || (!callee && !is_leftover(inferior, address, function));
}

static uint64_t search_limit(const struct inferior *inferior, uint64_t from)
{
    const struct mapping *stack = mapping_at(inferior, from);
    if (!stack)
        return from;
    return stack->end - from < SEARCH_BYTES ? stack->end : from + SEARCH_BYTES;
}

bool find_frame_pointer(struct inferior *inferior, uint64_t instruction,
                        struct registers *registers)
{
    const struct processor *processor = inferior->processor;
    uint64_t function = code_function_start(inferior, instruction);
    uint8_t code[4096];
    size_t size = instruction - function < sizeof code ? instruction - function + 1 : sizeof code;
    bool varies = true;
    if (!register_is_known(registers, processor->sp) || !function ||
        !code_read(inferior, function, code, size))
        return false;
    uint64_t first = registers->values[processor->sp] + processor->frame_size(code, size, &varies);
    for (uint64_t at = first, limit = search_limit(inferior, first); at < limit; at += 8) {
        if (is_record_of(inferior, at, function, at == first && !varies)) {
            register_set(registers, processor->fp, at);
            return true;
        }
    }
    return false;
}

bool find_callers_frame_pointer(struct inferior *inferior, struct registers *registers)
{
    enum { NEARBY_BYTES = 512 };
    const struct processor *processor = inferior->processor;
    uint64_t sp = registers->values[processor->sp], callee;
    struct record record;
    for (uint64_t at = sp; at - sp < NEARBY_BYTES && read_record(inferior, at, &record);
         at += RECORD_ALIGNMENT) {
        if (record.fp - at - 1 < LARGEST_FRAME &&
            code_call_before(inferior, record.return_address, &callee)) {
            register_set(registers, processor->fp, at);
            return true;
        }
    }
    return false;
}
