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

/* What a stack passes through. Version 1 has none of these. */
enum trace_stack_flag {
    TRACE_STACK_SIGNAL = 1 << 0,         /* a signal frame */
    TRACE_STACK_LOADER = 1 << 1,         /* the dynamic loader, or dl_iterate_phdr */
    TRACE_STACK_CUT = 1 << 2,            /* it has further callers, which were not recorded */
    TRACE_STACK_FRAME_POINTERS = 1 << 3, /* code without unwind tables */
};

struct trace_stack {
    struct trace_record record;
    uint16_t depth;
    uint16_t flags;       /* enum trace_stack_flag */
    trace_ref next;       /* private */
    uint32_t self_served; /* of `served`, takes by a thread that had just posted that semaphore */
    uint64_t served;      /* takes here of semaphores that started at zero */
    uint64_t frames[];    /* innermost first, none of them lockscope's */
};

#endif
