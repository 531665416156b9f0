#include "analysis/inspect/process/system_call.h"

#include <elf.h>

#include "analysis/base/memory.h"

enum { ABSENT = -1 };

static const struct known_call {
    const char *name;
    enum call_kind kind;
    int x86_64, aarch64;
} known_calls[] = {
    {"futex", CALL_FUTEX, 202, 98},
    {"read", CALL_READ, 0, 63},
    {"readv", CALL_READ, 19, 65},
    {"write", CALL_WRITE, 1, 64},
    {"writev", CALL_WRITE, 20, 66},
    {"open", CALL_OPEN, 2, ABSENT},
    {"openat", CALL_OPEN, 257, 56},
    {"wait4", CALL_WAIT4, 61, 260},
    {"waitid", CALL_WAITID, 247, 95},
    {"flock", CALL_FLOCK, 73, 32},
    {"fcntl", CALL_FCNTL, 72, 25},
    {"vfork", CALL_CLONE, 58, ABSENT},
    {"clone", CALL_CLONE, 56, 220},
    {"clone3", CALL_CLONE, 435, 435},
    {"nanosleep", CALL_OTHER, 35, 101},
    {"clock_nanosleep", CALL_OTHER, 230, 115},
    {"pause", CALL_OTHER, 34, ABSENT},
    {"rt_sigsuspend", CALL_OTHER, 130, 133},
    {"rt_sigtimedwait", CALL_OTHER, 128, 137},
    {"poll", CALL_OTHER, 7, ABSENT},
    {"ppoll", CALL_OTHER, 271, 73},
    {"select", CALL_OTHER, 23, ABSENT},
    {"pselect6", CALL_OTHER, 270, 72},
    {"epoll_wait", CALL_OTHER, 232, ABSENT},
    {"epoll_pwait", CALL_OTHER, 281, 22},
    {"epoll_pwait2", CALL_OTHER, 441, 441},
    {"accept", CALL_OTHER, 43, 202},
    {"accept4", CALL_OTHER, 288, 242},
    {"io_getevents", CALL_OTHER, 208, 4},
    {"io_pgetevents", CALL_OTHER, 333, 292},
    {"io_uring_enter", CALL_OTHER, 426, 426},
    {"restart_syscall", CALL_RESTART, 219, 128},
    {"connect", CALL_OTHER, 42, 203},
    {"recvfrom", CALL_OTHER, 45, 207},
    {"recvmsg", CALL_OTHER, 47, 212},
    {"recvmmsg", CALL_OTHER, 299, 243},
    {"sendto", CALL_OTHER, 44, 206},
    {"sendmsg", CALL_OTHER, 46, 211},
    {"sendmmsg", CALL_OTHER, 307, 269},
    {"sendfile", CALL_OTHER, 40, 71},
    {"splice", CALL_OTHER, 275, 76},
    {"pread64", CALL_OTHER, 17, 67},
    {"pwrite64", CALL_OTHER, 18, 68},
    {"preadv", CALL_OTHER, 295, 69},
    {"pwritev", CALL_OTHER, 296, 70},
    {"fsync", CALL_OTHER, 74, 82},
    {"fdatasync", CALL_OTHER, 75, 83},
    {"msync", CALL_OTHER, 26, 227},
    {"sync", CALL_OTHER, 162, 81},
    {"close", CALL_OTHER, 3, 57},
    {"ioctl", CALL_OTHER, 16, 29},
    {"semop", CALL_OTHER, 65, 193},
    {"semtimedop", CALL_OTHER, 220, 192},
    {"msgrcv", CALL_OTHER, 70, 188},
    {"msgsnd", CALL_OTHER, 69, 189},
    {"mq_timedreceive", CALL_OTHER, 243, 183},
    {"mq_timedsend", CALL_OTHER, 242, 182},
    {"futex_waitv", CALL_OTHER, 449, 449},
    {"sched_yield", CALL_OTHER, 24, 124},
    {"getrandom", CALL_OTHER, 318, 278},
    {"mmap", CALL_OTHER, 9, 222},
    {"munmap", CALL_OTHER, 11, 215},
    {"execve", CALL_OTHER, 59, 221},
    {"tgkill", CALL_OTHER, 234, 131},
};

static const struct known_call *find_call(uint16_t machine, int64_t number)
{
    for (size_t i = 0; number >= 0 && i < COUNT_OF(known_calls); i++)
        if (number == (machine == EM_AARCH64 ? known_calls[i].aarch64 : known_calls[i].x86_64))
            return &known_calls[i];
    return NULL;
}

enum call_kind system_call_kind(uint16_t machine, int64_t number)
{
    const struct known_call *call = find_call(machine, number);
    if (call)
        return call->kind;
    return number < 0 ? CALL_NONE : CALL_OTHER;
}

const char *system_call_name(uint16_t machine, int64_t number)
{
    const struct known_call *call = find_call(machine, number);
    return call ? call->name : NULL;
}
