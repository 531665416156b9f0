/* The system calls in which a thread can block. */
#ifndef ANALYSIS_INSPECT_PROCESS_SYSTEM_CALL_H
#define ANALYSIS_INSPECT_PROCESS_SYSTEM_CALL_H

#include <stdint.h>

enum call_kind {
    CALL_NONE, /* the thread is in no system call */
    CALL_OTHER,
    CALL_FUTEX,
    CALL_READ, /* from here to CALL_CLONE, the call may wait for another process */
    CALL_WRITE,
    CALL_OPEN,
    CALL_WAIT4,
    CALL_WAITID,
    CALL_FLOCK,
    CALL_FCNTL,
    CALL_CLONE,
    CALL_RESTART, /* a timed call that continues after the process was stopped */
};

struct system_call {
    int64_t number;
    uint64_t arguments[6];
    enum call_kind kind;
};

/* `machine` is ELF's number for the processor. */
enum call_kind system_call_kind(uint16_t machine, int64_t number);

/* NULL if the table lacks it. */
const char *system_call_name(uint16_t machine, int64_t number);

#endif
