/* What a process may do to itself: fork, exec, close every descriptor, give up its rights. */
#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <semaphore.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "tests/shim/hosts/host.h"

enum { NOBODY = 65534, ENOUGH_TO_GROW = 5000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t many[ENOUGH_TO_GROW];
static char *program;

static void lock_times(int times)
{
    for (int i = 0; i < times; i++)
        lock_once(&mutex);
}

static void grow_trace(void)
{
    for (size_t i = 0; i < COUNT(many); i++)
        lock_once(&many[i]);
}

static pid_t raw_fork(void)
{
    return (pid_t)syscall(SYS_clone, SIGCHLD, NULL, NULL, NULL, NULL);
}

static void forks(char **arguments)
{
    pid_t (*call)(void) = fork;
    if (strcmp(arguments[0], "fork") != 0)
        call = strcmp(arguments[0], "_Fork") == 0 ? (pid_t(*)(void))dlsym(RTLD_DEFAULT, "_Fork")
                                                  : raw_fork;
    lock_times(100);
    pid_t child = call();
    if (child == 0) {
        lock_times(7);
        _exit(0);
    }
    expect_success(child);
    lock_times(100);
}

static void take(void)
{
    CHECK(pthread_mutex_lock(&mutex) == 0);
}

static void release(void)
{
    CHECK(pthread_mutex_unlock(&mutex) == 0);
}

static void fork_holding(char **arguments)
{
    (void)arguments;
    pthread_atfork(take, release, release);
    pid_t child = fork();
    if (child == 0) {
        lock_times(7);
        exit(0);
    }
    expect_success(child);
}

static void lock_seven(char **arguments)
{
    (void)arguments;
    lock_times(7);
}

static void spawns(char **arguments)
{
    char *command[] = {program, (char[]){"lock_seven"}, NULL};
    lock_times(100);
    pid_t child = 0;
    if (strcmp(arguments[0], "posix_spawn") == 0) {
        CHECK(posix_spawn(&child, program, NULL, NULL, command, environ) == 0);
    } else if ((child = vfork()) == 0) { /* NOLINT(clang-analyzer-security.insecureAPI.vfork) */
        execv(program, command);
        _exit(1);
    }
    expect_success(child);
    lock_times(100);
}

static void execs(char **arguments)
{
    (void)arguments;
    lock_times(100);
    execl(program, program, "lock_seven", NULL);
    CHECK(false);
}

/* The daemon's own files take the lowest descriptors, and must get none of our bytes. */
static void daemonizes(char **arguments)
{
    int done[2];
    lock_times(100);
    CHECK(pipe(done) == 0);
    if (fork() != 0) {
        char verdict = 0;
        close(done[1]);
        CHECK(read(done[0], &verdict, 1) == 1);
        return;
    }
    CHECK(setsid() > 0);
    if (fork() != 0)
        _exit(0);
    CHECK(dup2(done[1], 100) == 100 && chdir("/") == 0);
    for (int fd = 0; fd < 1024; fd++)
        if (fd != 100)
            close(fd);
    for (int fd = 0; fd < 8; fd++)
        CHECK(open(arguments[0], O_RDWR | O_CREAT, 0600) == fd);
    lock_times(7);
    grow_trace();
    struct stat status;
    CHECK(fstat(0, &status) == 0 && status.st_size == 0);
    CHECK(write(100, "y", 1) == 1);
    _exit(0);
}

static int open_descriptors(void)
{
    int count = 0;
    for (int fd = 0; fd < 1024; fd++)
        count += fcntl(fd, F_GETFD) != -1;
    return count;
}

static void counts_descriptors(char **arguments)
{
    (void)arguments;
    grow_trace();
    CHECK(fcntl(STDIN_FILENO, F_GETFD) == -1);
    CHECK(open_descriptors() == 2);
}

static void drops_privileges(char **arguments)
{
    lock_times(1);
    CHECK(chroot(arguments[0]) == 0 && chdir("/") == 0 && setuid(NOBODY) == 0);
    grow_trace();
}

static sem_t inside, finished;

static int stay_in_loader(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)module, (void)size, (void)argument;
    sem_post(&inside);
    sem_wait(&finished);
    lock_once(&mutex);
    return 1;
}

static void *hold_loader_lock(void *argument)
{
    dl_iterate_phdr(stay_in_loader, NULL);
    return argument;
}

/* Stacks that were never seen before are unwound while another thread has the loader's lock. */
static void loader_is_busy(char **arguments)
{
    (void)arguments;
    sem_init(&inside, 0, 0);
    sem_init(&finished, 0, 0);
    take();
    pthread_t thread = start(hold_loader_lock, NULL);
    sem_wait(&inside);
    lock_once(&many[0]);
    pid_t child = fork();
    if (child == 0) {
        alarm(TIME_LIMIT_SECONDS);
        lock_once(&many[1]);
        _exit(0);
    }
    expect_success(child);
    sem_post(&finished);
    release();
    join(thread);
}

static atomic_bool stop;

static void *churn(void *argument)
{
    while (!atomic_load(&stop)) {
        pthread_mutex_t local;
        pthread_mutex_init(&local, NULL);
        lock_both(argument, &local);
        pthread_mutex_destroy(&local);
    }
    return NULL;
}

/* Each fork catches the other threads somewhere inside the recorder. */
static void forks_while_busy(char **arguments)
{
    (void)arguments;
    pthread_t threads[] = {start(churn, &many[0]), start(churn, &many[0])};
    for (int i = 0; i < 40; i++) {
        pid_t child = fork();
        if (child == 0) {
            alarm(TIME_LIMIT_SECONDS);
            lock_times(7);
            _exit(0);
        }
        expect_success(child);
    }
    atomic_store(&stop, true);
    join(threads[0]);
    join(threads[1]);
}

static void is_killed(char **arguments)
{
    (void)arguments;
    lock_times(100);
    raise(SIGKILL);
}

/* Plants links under the names that its trace will want. */
static void meets_links(char **arguments)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/lockscope.processes.%d.trace", arguments[0], getpid());
    CHECK(symlink(arguments[1], path) == 0);
    snprintf(path, sizeof path, "%s/lockscope.processes.%d.1.trace", arguments[0], getpid());
    CHECK(symlink(arguments[2], path) == 0);
    umask(0777);
    lock_times(7);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(forks),
        SCENARIO(fork_holding),
        SCENARIO(lock_seven),
        SCENARIO(spawns),
        SCENARIO(execs),
        SCENARIO(daemonizes),
        SCENARIO(is_killed),
        SCENARIO(counts_descriptors),
        SCENARIO(drops_privileges),
        SCENARIO(loader_is_busy),
        SCENARIO(forks_while_busy),
        SCENARIO(meets_links),
    };
    (void)argc;
    program = argv[0];
    return play(scenarios, COUNT(scenarios), argv);
}
