/* Applies the rules that libdw derives from call frame information (DWARF 5, section 6.4). */
#include <dwarf.h>

#include "analysis/inspect/process/memory.h"
#include "analysis/inspect/unwind/step.h"

struct evaluation {
    const struct inferior *inferior;
    const struct registers *registers;
    uint64_t cfa; /* the canonical frame address: the caller's stack pointer before the call */
    uint64_t result;
    bool is_value; /* the result is the value itself, not where it is saved */
};

static enum step load_register(struct evaluation *evaluation, uint64_t number, uint64_t offset)
{
    if (!register_is_known(evaluation->registers, number))
        return STEP_NEEDS_REGISTER;
    evaluation->result = evaluation->registers->values[number] + offset;
    return STEP_DONE;
}

/* What compilers and assembly code put in CFI needs an accumulator, and no stack. */
static enum step execute(struct evaluation *evaluation, const Dwarf_Op *operation)
{
    switch (operation->atom) {
    case DW_OP_call_frame_cfa:
        evaluation->result = evaluation->cfa;
        return STEP_DONE;
    case DW_OP_plus_uconst:
        evaluation->result += operation->number;
        return STEP_DONE;
    case DW_OP_stack_value:
        evaluation->is_value = true;
        return STEP_DONE;
    case DW_OP_deref:
        return memory_read(evaluation->inferior, evaluation->result, &evaluation->result, 8)
                   ? STEP_DONE
                   : STEP_FAILED;
    case DW_OP_regx:
        evaluation->is_value = true;
        return load_register(evaluation, operation->number, 0);
    case DW_OP_bregx:
        return load_register(evaluation, operation->number, operation->number2);
    default:
        if (operation->atom < DW_OP_breg0 || operation->atom > DW_OP_breg31)
            return STEP_FAILED;
        return load_register(evaluation, operation->atom - DW_OP_breg0, operation->number);
    }
}

static enum step evaluate(struct evaluation *evaluation, const Dwarf_Op *operations, size_t count)
{
    enum step step = count ? STEP_DONE : STEP_FAILED;
    evaluation->is_value = false;
    for (size_t i = 0; step == STEP_DONE && i < count; i++)
        step = execute(evaluation, &operations[i]);
    return step;
}

/* Leaves the caller's value of a register in the result. STEP_OUTERMOST means that it has none. */
static enum step recover(struct evaluation *evaluation, Dwarf_Frame *rules, unsigned number)
{
    Dwarf_Op scratch[3], *operations;
    size_t count;
    if (dwarf_frame_register(rules, (int)number, scratch, &operations, &count) != 0)
        return STEP_FAILED;
    /* libdw takes x86-64's rbx for undefined where it is merely unchanged. */
    bool preserved =
        number < MOST_REGISTERS && evaluation->inferior->processor->callee_saved >> number & 1;
    if (!count)
        return operations && !preserved ? STEP_OUTERMOST : load_register(evaluation, number, 0);
    enum step step = evaluate(evaluation, operations, count);
    if (step != STEP_DONE || evaluation->is_value)
        return step;
    return execute(evaluation, &(Dwarf_Op){.atom = DW_OP_deref});
}

static enum step find_cfa(struct evaluation *evaluation, Dwarf_Frame *rules)
{
    const struct processor *processor = evaluation->inferior->processor;
    Dwarf_Op scratch[3], *operations;
    size_t count;
    if (dwarf_frame_cfa(rules, &operations, &count) != 0)
        return STEP_FAILED;
    enum step step = evaluate(evaluation, operations, count);
    /* A step by frame pointer may lose the stack pointer. The rules tell how far from the CFA the
     * frame record is, which leads back to it. */
    if (step == STEP_NEEDS_REGISTER && !register_is_known(evaluation->registers, processor->sp) &&
        dwarf_frame_register(rules, (int)processor->fp, scratch, &operations, &count) == 0 &&
        count == 2 && operations[1].atom == DW_OP_plus_uconst)
        step = load_register(evaluation, processor->fp, -operations[1].number);
    evaluation->cfa = evaluation->result;
    return step;
}

enum step step_by_rules(const struct inferior *inferior, Dwarf_Frame *rules,
                        struct registers *registers)
{
    const struct processor *processor = inferior->processor;
    struct evaluation evaluation = {.inferior = inferior, .registers = registers};
    int return_column = dwarf_frame_info(rules, NULL, NULL, NULL);
    enum step step = return_column < 0 ? STEP_FAILED : find_cfa(&evaluation, rules);
    if (step == STEP_DONE)
        step = recover(&evaluation, rules, (unsigned)return_column);
    if (step != STEP_DONE)
        return step;
    struct registers caller = {.pc = evaluation.result & processor->address_mask};
    for (unsigned i = 0; i < processor->register_count; i++)
        if (processor->callee_saved >> i & 1 && recover(&evaluation, rules, i) == STEP_DONE)
            register_set(&caller, i, evaluation.result);
    register_set(&caller, processor->sp, evaluation.cfa);
    if (!caller.pc)
        return STEP_OUTERMOST;
    *registers = caller;
    return STEP_DONE;
}
