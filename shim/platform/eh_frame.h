/* Finds an instruction's entry in an object's unwind table. The format is .eh_frame with its index
 * .eh_frame_hdr, as the Linux Standard Base describes them. Nothing outside the object is read. */
#ifndef SHIM_PLATFORM_EH_FRAME_H
#define SHIM_PLATFORM_EH_FRAME_H

#include <stddef.h>

#include "shim/platform/loaded_objects.h"

/* A range that is read from its start. A read past the end sets `failed` and gives 0. */
struct bytes {
    const uint8_t *at, *end;
    bool failed;
};

/* Little-endian, of up to 8 bytes. */
uint64_t bytes_fixed(struct bytes *bytes, size_t size);
uint64_t bytes_uleb128(struct bytes *bytes);
int64_t bytes_sleb128(struct bytes *bytes);

/* Splits off the next `size` bytes. */
struct bytes bytes_take(struct bytes *bytes, uint64_t size);

/* A frame description entry (FDE), with what its common information entry (CIE) adds. */
struct frame_description {
    uintptr_t start; /* of the code that it describes */
    struct bytes initial_instructions, instructions;
    uint64_t code_alignment, return_register;
    int64_t data_alignment;
    bool is_signal_frame;
};

/* False if no entry covers `instruction`, or the table has a form that linkers do not write. */
bool frame_description_find(const struct loaded_object *object, uintptr_t instruction,
                            struct frame_description *description);

#endif
