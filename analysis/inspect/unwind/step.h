/* The ways to step from a frame to its caller. Internal to this folder. */
#ifndef ANALYSIS_INSPECT_UNWIND_STEP_H
#define ANALYSIS_INSPECT_UNWIND_STEP_H

#include "analysis/inspect/process/code.h"

enum step {
    STEP_DONE,
    STEP_OUTERMOST,
    STEP_NEEDS_REGISTER, /* the rules use one whose value is not known */
    STEP_FAILED,
};

/* Whether a signal handler returns to this address. */
bool is_signal_trampoline(struct inferior *inferior, uint64_t address);

/* Each replaces the frame's registers by its caller's, or changes nothing. */
enum step step_by_rules(const struct inferior *inferior, Dwarf_Frame *rules,
                        struct registers *registers);
enum step step_by_frame_pointer(struct inferior *inferior, struct registers *registers);

/* Searches the stack for the frame record of the function that is at `instruction`, and sets the
 * frame pointer to it. */
bool find_frame_pointer(struct inferior *inferior, uint64_t instruction,
                        struct registers *registers);

/* The same for a leaf whose return address is in the link register: sets the frame pointer to its
 * caller's record. */
bool find_callers_frame_pointer(struct inferior *inferior, struct registers *registers);

#endif
