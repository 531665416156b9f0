/* The records that describe code: modules and stacks. */
#ifndef COMMON_TRACE_CODE_H
#define COMMON_TRACE_CODE_H

#include "common/trace/record.h"

enum { TRACE_MAX_FRAMES = 32 };

/* An executable or library, recorded when a frame or a lock is first found in it. */
struct trace_module {
    struct trace_record record;
    uint16_t number; /* from 1, as frames and sites name it */
    uint16_t build_id_size;
    uint64_t bias; /* run-time address minus the address in the ELF file */
    uint8_t build_id[32];
    trace_ref next; /* private */
    char path[];    /* ended by a NUL */
};

/* A frame is a module number above a return address as the module's ELF file has it (the call is
 * one byte earlier). With module 0, it is a run-time address in no known module. */
enum { TRACE_FRAME_MODULE_SHIFT = 48 };

struct trace_stack {
    struct trace_record record;
    uint32_t depth;
    trace_ref next;       /* private */
    uint32_t self_served; /* of `served`, takes by a thread that had just posted that semaphore */
    uint64_t served;      /* takes here of semaphores that started at zero */
    uint64_t frames[];    /* innermost first, none of them lockscope's */
};

#endif
