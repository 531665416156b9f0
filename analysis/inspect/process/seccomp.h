/* A seccomp filter, such as systemd's, may kill us for a system call, and `run`'s program with us.
 */
#ifndef ANALYSIS_INSPECT_PROCESS_SECCOMP_H
#define ANALYSIS_INSPECT_PROCESS_SECCOMP_H

#include <stdbool.h>

/* Where the answer is kept. All zero is an unasked one. */
struct seccomp_answer {
    bool known, survives;
};

/* Whether we survive the system call. Under a filter, a child makes it once with bad arguments. */
bool seccomp_spares(long number, struct seccomp_answer *answer);

#endif
