/* libdwfl's own unwinder does not serve here: it gives up where a register is unknown, guesses
 * frames without checking them, and before version 0.188 shows no frame's registers. */
#include "analysis/inspect/unwind/unwind.h"

#include <string.h>

#include "analysis/inspect/process/memory.h"
#include "analysis/inspect/unwind/step.h"

bool is_signal_trampoline(struct inferior *inferior, uint64_t address)
{
    const struct processor *processor = inferior->processor;
    uint8_t code[STUB_BYTES];
    return is_code(inferior, address) &&
           code_read(inferior, address, code, processor->trampoline_size) &&
           memcmp(code, processor->trampoline, processor->trampoline_size) == 0;
}

/* The kernel saved every register of the interrupted frame. Not every trampoline has CFI. */
static enum step step_through_signal(const struct inferior *inferior, struct registers *registers)
{
    const struct processor *processor = inferior->processor;
    uint64_t slots[MOST_REGISTER_SLOTS];
    if (!register_is_known(registers, processor->sp) ||
        !memory_read(inferior, registers->values[processor->sp] + processor->context_offset, slots,
                     processor->context.slot_count * sizeof *slots))
        return STEP_FAILED;
    *registers = registers_from(processor, &processor->context, slots);
    return STEP_DONE;
}

static enum step step_to_caller(struct inferior *inferior, uint64_t instruction, bool innermost,
                                struct registers *registers)
{
    const struct processor *processor = inferior->processor;
    Dwarf_Frame *rules = code_frame_rules(inferior, instruction);
    enum step step = rules ? step_by_rules(inferior, rules, registers)
                           : step_by_frame_pointer(inferior, registers);
    if (step != STEP_NEEDS_REGISTER || register_is_known(registers, processor->fp))
        return step;
    /* Without the link register, the frame of a leaf's direct caller is left out. */
    if (innermost && processor->has_link_register)
        return find_callers_frame_pointer(inferior, registers)
                   ? step_by_frame_pointer(inferior, registers)
                   : STEP_FAILED;
    /* Only its rules prove that a function has a frame record. */
    return rules && find_frame_pointer(inferior, instruction, registers)
               ? step_by_rules(inferior, rules, registers)
               : STEP_FAILED;
}

/* If the caller called another function than the one that its callee's frame is in, that function
 * left by a tail call. Returns its start, or 0. Stripped libraries name only such entry points. */
static uint64_t tail_caller(struct inferior *inferior, const struct call_frame *callee,
                            uint64_t return_address)
{
    uint64_t called = 0, running = code_function_start(inferior, callee->address - 1);
    if (!running || !code_call_before(inferior, return_address, &called) || called == running ||
        !called || code_function_start(inferior, called) != called)
        return 0;
    const char *symbol = code_symbol(inferior, running);
    return symbol && strstr(symbol, ".cold") ? 0 : called;
}

struct call_stack unwind(struct inferior *inferior, const struct registers *registers,
                         struct arena *arena)
{
    const struct processor *processor = inferior->processor;
    struct call_frame frames[MOST_FRAMES];
    struct registers current = *registers;
    size_t depth = 0;
    enum step step = STEP_DONE;
    while (step == STEP_DONE && depth + 1 < MOST_FRAMES) {
        bool in_call = depth > 0 && !frames[depth - 1].signal;
        struct call_frame frame = {
            .signal = is_signal_trampoline(inferior, current.pc),
            .sp = register_is_known(&current, processor->sp) ? current.values[processor->sp] : 0,
        };
        frame.address = current.pc + (!in_call || frame.signal);
        frame.module = module_at(inferior, frame.address - 1);
        bool goes_back = in_call && frame.sp && frame.sp < frames[depth - 1].sp;
        if (in_call && (goes_back || !is_code(inferior, frame.address - 1)))
            break;
        uint64_t elided =
            in_call && !frame.signal ? tail_caller(inferior, &frames[depth - 1], current.pc) : 0;
        if (elided)
            frames[depth++] =
                (struct call_frame){elided + 1, frame.sp, .module = module_at(inferior, elided)};
        frames[depth++] = frame;
        step = frame.signal ? step_through_signal(inferior, &current)
                            : step_to_caller(inferior, frame.address - 1, depth == 1, &current);
    }
    return (struct call_stack){
        .frames = arena_copy(arena, frames, depth, sizeof *frames),
        .depth = depth,
        .cut = step != STEP_OUTERMOST,
    };
}
