/* Hangs across processes, and processes that are hard to look at. The first is "waiter". */
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/sem.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

#include "tests/inspect/scenario.h"

static struct shared {
    pthread_mutex_t first, second;
    sem_t steps;
} * shared;
static int channel[2];

static void share(void)
{
    pthread_mutexattr_t attributes;
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(&shared->first, &attributes);
    pthread_mutex_init(&shared->second, &attributes);
    sem_init(&shared->steps, 1, 0);
}

NAMED void own_shared(void)
{
    pthread_mutex_lock(&shared->second);
    sem_post(&shared->steps);
    pthread_mutex_lock(&shared->first);
    pthread_mutex_unlock(&shared->second);
    idle();
}

NAMED void shared_cycle(void)
{
    share();
    if (!healthy)
        pthread_mutex_lock(&shared->first);
    spawn_child("owner", own_shared);
    sem_wait(&shared->steps);
    pthread_mutex_lock(&shared->second);
}

static void die_holding(void)
{
    if (!healthy)
        pthread_mutex_lock(&shared->first);
}

NAMED void shared_owner_died(void)
{
    share();
    waitpid(spawn_child("owner", die_holding), NULL, 0);
    pthread_mutex_lock(&shared->first);
}

static pthread_mutex_t inherited = PTHREAD_MUTEX_INITIALIZER;

static void hold_inherited(void)
{
    if (!healthy)
        pthread_mutex_lock(&inherited);
    done();
    idle();
}

NAMED void want_inherited(void)
{
    pthread_mutex_lock(&inherited);
    idle();
}

NAMED void inherited_lock(void)
{
    spawn("holder", hold_inherited);
    await();
    waitpid(spawn_child("owner", want_inherited), NULL, 0);
}

static enum { BY_FLOCK, BY_FCNTL, BY_OPEN_FILE } file_method;

NAMED int lock_file(const char *name)
{
    int fd = open(name, O_RDWR | O_CREAT, 0600);
    struct flock whole = {.l_type = F_WRLCK};
    if (file_method == BY_FLOCK)
        flock(fd, LOCK_EX);
    else
        fcntl(fd, file_method == BY_FCNTL ? F_SETLKW : F_OFD_SETLKW, &whole);
    return fd;
}

NAMED void own_file(void)
{
    int fd = lock_file("second.lock");
    sem_post(&shared->steps);
    if (healthy)
        close(fd);
    else
        lock_file("first.lock");
    idle();
}

static void own_file_in_turn(void)
{
    char go;
    if (read(channel[0], &go, 1) == 1)
        own_file();
}

/* The child is forked first, so that it inherits no locked file. */
NAMED void file_cycle(void)
{
    share();
    if (pipe(channel) != 0)
        abort();
    spawn_child("owner", own_file_in_turn);
    lock_file("first.lock");
    if (write(channel[1], "", 1) == 1)
        sem_wait(&shared->steps);
    lock_file("second.lock");
}

static void open_file_cycle(void)
{
    file_method = BY_OPEN_FILE;
    file_cycle();
}

NAMED void want_file(void)
{
    if (!healthy)
        lock_file("first.lock");
    idle();
}

NAMED void file_and_child(void)
{
    file_method = BY_FCNTL;
    lock_file("first.lock");
    waitpid(spawn_child("owner", want_file), NULL, 0);
}

/* The process that /proc/locks names has ended, and its child keeps the lock. */
static void leave_file_to_child(void)
{
    int fd = lock_file("first.lock");
    if (healthy)
        close(fd);
    spawn_child("owner", idle);
}

NAMED void file_inherited(void)
{
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    waitpid(spawn_child("locker", leave_file_to_child), NULL, 0);
    lock_file("first.lock");
}

NAMED void fill_pipe(void)
{
    static char output[2 << 20]; /* a pipe takes 16 pages, of up to 64K */
    close(channel[0]);
    if (write(channel[1], output, healthy ? 1 : sizeof output) > 0)
        idle();
}

NAMED void full_pipe(void)
{
    if (pipe(channel) != 0)
        abort();
    pid_t child = spawn_child("owner", fill_pipe);
    close(channel[1]);
    waitpid(child, NULL, 0);
}

static void keep_write_end(void)
{
    close(channel[0]);
    idle();
}

NAMED void quiet_pipe(void)
{
    char byte;
    if (pipe(channel) != 0)
        abort();
    spawn_child("owner", keep_write_end);
    close(channel[1]);
    if (read(channel[0], &byte, 1) < 0)
        abort();
}

NAMED void any_child(void)
{
    spawn_child("owner", idle);
    spawn_child("other", idle);
    wait(NULL);
}

static void compute(void)
{
    for (volatile bool busy = true; busy;)
        continue;
}

/* Each of these calls fails if its thread is stopped, and that ends the process. */
static void wait_for_events(int timeout_ms)
{
    int events = epoll_create1(0);
    while (epoll_wait(events, &(struct epoll_event){0}, 1, timeout_ms) == 0)
        for (volatile int turns = 0; turns < 100000; turns++)
            continue;
    _exit(errno);
}

static void wait_long_for_events(void)
{
    wait_for_events(-1);
}

static void wait_often_for_events(void)
{
    wait_for_events(1);
}

static void read_in_bulk(void)
{
    static char zeros[8 << 20];
    int fd = open("/dev/zero", O_RDONLY);
    while (read(fd, zeros, sizeof zeros) == sizeof zeros)
        continue;
    _exit(EINTR);
}

static __attribute__((unused)) void draw_in_bulk(void)
{
    static char bytes[1 << 20];
    while (getrandom(bytes, sizeof bytes, 0) == sizeof bytes)
        for (volatile int turns = 0; turns < 2000000; turns++)
            continue;
    _exit(EINTR);
}

static void sensitive(void)
{
    sigset_t none;
    sigemptyset(&none);
    spawn("events", wait_long_for_events);
    spawn("busy events", wait_often_for_events);
    spawn("busy reader", read_in_bulk);
#ifdef __x86_64__
    spawn("busy drawer", draw_in_bulk);
#endif
    spawn("busy", compute);
    sigtimedwait(&none, NULL, &(struct timespec){.tv_sec = 3600});
    _exit(errno);
}

/* The test has made the set, and gives its id. */
static void system_v(void)
{
    const char *id = getenv("SEMAPHORES");
    semop(id ? (int)strtol(id, NULL, 10) : -1, &(struct sembuf){.sem_op = -1}, 1);
}

static pthread_mutex_t popular = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work = PTHREAD_COND_INITIALIZER;

NAMED void queue_up(void)
{
    pthread_mutex_lock(&popular);
}

NAMED void wait_for_work(void)
{
    static pthread_mutex_t queue = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&queue);
    pthread_cond_wait(&work, &queue);
}

/* Half of THREADS wait behind one lock, and the others are an idle pool. */
static void many(void)
{
    const char *threads = getenv("THREADS");
    pthread_mutex_lock(&popular);
    for (long i = threads ? strtol(threads, NULL, 10) : 200; i > 0; i--)
        spawn("worker", i % 2 && !healthy ? queue_up : wait_for_work);
}

/* A thread that converts the time holds glibc's lock while it reads the zone's file. As that is a
 * named pipe here, the others queue behind it however few processors there are. */
NAMED void convert_time(void)
{
    time_t now = time(NULL);
    localtime_r(&now, &(struct tm){0});
    idle();
}

static void time_zone(void)
{
    for (int i = 0; i < 4; i++)
        spawn("worker", convert_time);
}

static void undumpable(void)
{
    prctl(PR_SET_DUMPABLE, 0);
}

/* Runs a command that ptrace() or sched_setaffinity() would kill, as a systemd unit may be. */
static int run_filtered(char **command)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_ptrace, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_sched_setaffinity, 1, 0),
        BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET, SECCOMP_RET_KILL_PROCESS),
    };
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0)
        execv(command[0], command);
    return 1;
}

int main(int argc, char **argv)
{
    if (argc > 2 && strcmp(argv[1], "filtered") == 0)
        return run_filtered(argv + 2);
    static const struct scenario scenarios[] = {
        {"shared-cycle", shared_cycle},
        {"shared-owner-died", shared_owner_died},
        {"inherited-lock", inherited_lock},
        {"flock-cycle", file_cycle},
        {"open-file-cycle", open_file_cycle},
        {"file-and-child", file_and_child},
        {"file-inherited", file_inherited},
        {"full-pipe", full_pipe},
        {"quiet-pipe", quiet_pipe},
        {"any-child", any_child},
        {"sensitive", sensitive},
        {"system-v", system_v},
        {"many", many},
        {"time-zone", time_zone},
        {"undumpable", undumpable},
        {0},
    };
    return play(scenarios, argc, argv);
}
