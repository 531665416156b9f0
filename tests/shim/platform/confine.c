/* Runs a program under a seccomp filter, as a service manager would.
 *
 *   confine allow NUMBER,NUMBER... PROGRAM...   any other system call kills the process
 *   confine refuse ADVICE PROGRAM...            madvise with that advice fails with EINVAL
 *   confine refuse sigprocmask PROGRAM...       rt_sigprocmask always fails with EINVAL */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "tests/shim/hosts/host.h"

static struct sock_filter rules[BPF_MAXINSNS];
static unsigned short count;

static void add(unsigned short code, unsigned value, unsigned char skipped_if_unequal)
{
    CHECK(count < COUNT(rules));
    rules[count++] = (struct sock_filter){code, 0, skipped_if_unequal, value};
}

static void allow_only(char *numbers)
{
    for (char *number; (number = strsep(&numbers, ","));) {
        add(BPF_JMP | BPF_JEQ, (unsigned)strtoul(number, NULL, 10), 1);
        add(BPF_RET, SECCOMP_RET_ALLOW, 0);
    }
    add(BPF_RET, SECCOMP_RET_KILL_PROCESS, 0);
}

static void refuse(const char *what)
{
    if (strcmp(what, "sigprocmask") == 0) {
        add(BPF_JMP | BPF_JEQ, SYS_rt_sigprocmask, 1);
    } else {
        add(BPF_JMP | BPF_JEQ, SYS_madvise, 3);
        add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2]), 0);
        add(BPF_JMP | BPF_JEQ, (unsigned)strtoul(what, NULL, 10), 1);
    }
    add(BPF_RET, SECCOMP_RET_ERRNO | EINVAL, 0);
    add(BPF_RET, SECCOMP_RET_ALLOW, 0);
}

int main(int argc, char **argv)
{
    CHECK(argc > 3);
    add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr), 0);
    if (strcmp(argv[1], "allow") == 0)
        allow_only(argv[2]);
    else
        refuse(argv[2]);
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){count, rules}) == 0);
    execv(argv[3], argv + 3);
    perror(argv[3]);
    return 1;
}
