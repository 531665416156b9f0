#include "analysis/inspect/process/processor.h"

#include "analysis/base/memory.h"

const struct processor *processor_find(uint16_t machine)
{
    static const struct processor *const processors[] = {&processor_x86_64, &processor_aarch64};
    for (size_t i = 0; i < COUNT_OF(processors); i++)
        if (processors[i]->machine == machine)
            return processors[i];
    return NULL;
}

struct registers registers_from(const struct processor *processor,
                                const struct register_layout *layout, const uint64_t *slots)
{
    struct registers registers = {.pc = slots[layout->pc_slot]};
    for (unsigned i = 0; i < processor->register_count; i++)
        register_set(&registers, i, slots[layout->slots[i]]);
    return registers;
}
