#include "analysis/inspect/process/seccomp.h"

#include <errno.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/inspect/process/procfs.h"

static bool child_survives(long number)
{
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_DUMPABLE, 0);
        syscall(number, -1L, -1L, 0L, 0L);
        _exit(0);
    }
    int status = -1;
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0;
}

bool seccomp_spares(long number, struct seccomp_answer *answer)
{
    if (!answer->known) {
        const char *status = proc_read(NULL, "self/status");
        bool filtered = !status || *proc_field(status, "Seccomp") == '2';
        *answer = (struct seccomp_answer){true, !filtered || child_survives(number)};
    }
    return answer->survives;
}
