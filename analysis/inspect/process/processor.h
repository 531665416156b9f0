/* What inspection must know about a processor and about Linux and glibc on it. Each has a file that
 * needs none of the host's headers, so either kind of core can be read on either host. */
#ifndef ANALYSIS_INSPECT_PROCESS_PROCESSOR_H
#define ANALYSIS_INSPECT_PROCESS_PROCESSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "analysis/inspect/process/system_call.h"

enum {
    MOST_REGISTERS = 32,
    MOST_REGISTER_SLOTS = 34,
    CALL_BYTES = 8,  /* enough for any call instruction */
    STUB_BYTES = 16, /* enough for a PLT entry or a signal trampoline */
};

struct registers {
    uint64_t pc;
    uint64_t values[MOST_REGISTERS]; /* by DWARF number */
    uint32_t known;                  /* a bit for each value */
};

/* Where the kernel saves the registers, in 8-byte slots. */
struct register_layout {
    uint8_t slots[MOST_REGISTERS]; /* by DWARF number */
    uint8_t pc_slot, slot_count;
};

enum call_form { NO_CALL, DIRECT_CALL, SLOT_CALL, INDIRECT_CALL };

struct processor {
    uint16_t machine; /* ELF's number */
    unsigned register_count, sp, fp;
    uint32_t callee_saved; /* a bit for each register */
    bool has_link_register;
    uint64_t address_mask; /* removes pointer authentication codes and tags */

    struct register_layout status;  /* NT_PRSTATUS, in a core and from ptrace */
    struct register_layout context; /* a signal's context */
    size_t context_offset;          /* from the stack pointer in the signal trampoline */
    const char *trampoline;
    size_t trampoline_size;

    unsigned pthread_slot; /* of the thread's pthread_t in NT_PRSTATUS; 0 if it is not there */
    size_t mutex_size;
    size_t pthread_tid_offset; /* of the TID in what a glibc pthread_t points to */

    /* Finds the system call that a stopped thread is in. `code` is the 8 bytes around its pc. */
    bool (*interrupted_call)(const uint64_t *slots, const uint8_t *code, struct system_call *call);

    /* Changes the slots of a thread whose system call a stop has just cut short, so that the kernel
     * repeats it. False if there is nothing to change. NULL if the arguments are lost by then. */
    bool (*repeat_call)(uint64_t *slots);

    /* The register that has the lock's address in the loop of pthread_spin_lock(), given the
     * STUB_BYTES of code from 4 before the pc. `register_count` if it cannot tell. */
    unsigned (*spinlock_register)(const uint8_t *code);

    /* Decodes the instruction that ends at `end`, given the CALL_BYTES before it. `*target` is the
     * callee of a DIRECT_CALL, and the address of the pointer to the callee of a SLOT_CALL. */
    enum call_form (*decode_call)(const uint8_t *code, uint64_t end, uint64_t *target);

    /* The address of the pointer that a PLT entry jumps through; 0 for other code. */
    uint64_t (*plt_slot)(const uint8_t *code, uint64_t address);

    /* Whether the code, which is at `address`, seems to use the variable at `variable`. */
    bool (*uses_variable)(const uint8_t *code, size_t size, uint64_t address, uint64_t variable);

    /* The least distance from the stack pointer to the frame record, given the function's code up
     * to where it is. `*varies` is set if it may be more, as after alloca(). */
    uint64_t (*frame_size)(const uint8_t *code, size_t size, bool *varies);
};

extern const struct processor processor_x86_64, processor_aarch64;

/* NULL if it is not supported. */
const struct processor *processor_find(uint16_t machine);

struct registers registers_from(const struct processor *processor,
                                const struct register_layout *layout, const uint64_t *slots);

static inline bool register_is_known(const struct registers *registers, uint64_t number)
{
    return number < MOST_REGISTERS && registers->known >> number & 1;
}

static inline void register_set(struct registers *registers, unsigned number, uint64_t value)
{
    registers->values[number] = value;
    registers->known |= UINT32_C(1) << number;
}

#endif
