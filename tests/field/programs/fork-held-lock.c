/* One thread forks while another holds the log's mutex, and the child logs before it would exec.
   The child inherits a mutex that nobody will unlock. The fix takes it around fork. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool rotating;
static int lines;

static void *poll_forever(void *unused)
{
    for (;;)
        usleep(50000);
    return unused;
}

static void lock_log(void)
{
    pthread_mutex_lock(&log_lock);
}
static void unlock_log(void)
{
    pthread_mutex_unlock(&log_lock);
}

static void log_line(void)
{
    pthread_mutex_lock(&log_lock);
    lines++;
    pthread_mutex_unlock(&log_lock);
}

static void *rotate_log(void *unused)
{
    pthread_mutex_lock(&log_lock);
    rotating = 1;
    usleep(100000);
    pthread_mutex_unlock(&log_lock);
    return unused;
}

static void launch_helper(void)
{
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        log_line();
        _exit(0);
    }
    waitpid(child, NULL, 0);
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "fixed";
    pthread_t poller, rotator;
    if (!strcmp(mode, "fixed"))
        pthread_atfork(lock_log, unlock_log, unlock_log);
    pthread_create(&poller, NULL, poll_forever, NULL);
    pthread_create(&rotator, NULL, rotate_log, NULL);
    while (!rotating)
        usleep(1000);
    if (strcmp(mode, "hang") != 0)
        usleep(300000);
    launch_helper();
    pthread_join(rotator, NULL);
    return 0;
}
