/* Hangs within one process. The first thread is "waiter", and waits for "owner" if there is one. */
#include <link.h>
#include <malloc.h>
#include <sched.h>
#include <sys/inotify.h>
#include <time.h>

#include "tests/inspect/scenario.h"

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT, other_once = PTHREAD_ONCE_INIT;
static pthread_barrier_t meeting;
static sem_t tokens;

static void await_sleep_of(pid_t tid)
{
    char path[64], stat[128] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", tid);
    while (!strstr(stat, ") S ")) {
        FILE *file = fopen(path, "r");
        if (!file || !fgets(stat, sizeof stat, file))
            abort();
        fclose(file);
        sched_yield();
    }
}

/* Closes a cycle: the waiter holds `first` in every hang that uses this. */
NAMED void want_first(void)
{
    done();
    pthread_mutex_lock(&first);
    pthread_mutex_unlock(&first);
}

static void begin(void (*owner)(void))
{
    if (!healthy)
        pthread_mutex_lock(&first);
    spawn("owner", owner);
    await();
}

NAMED void own_mutex(void)
{
    pthread_mutex_lock(&second);
    want_first();
    pthread_mutex_unlock(&second);
    idle();
}

NAMED void mutex(void)
{
    begin(own_mutex);
    if (!healthy) /* so that it is this thread that closes the cycle */
        await_sleep_of(second.__data.__owner);
    pthread_mutex_lock(&second);
}

static void remake_mutexes(int (*set)(pthread_mutexattr_t *, int), int value)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    set(&attributes, value);
    pthread_mutex_init(&first, &attributes);
    pthread_mutex_init(&second, &attributes);
    mutex();
}

static void recursive(void)
{
    remake_mutexes(pthread_mutexattr_settype, PTHREAD_MUTEX_RECURSIVE);
}

static void robust(void)
{
    remake_mutexes(pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST);
}

static void inheriting(void)
{
    remake_mutexes(pthread_mutexattr_setprotocol, PTHREAD_PRIO_INHERIT);
}

NAMED void timed(void)
{
    begin(own_mutex);
    pthread_mutex_timedlock(&second, &(struct timespec){.tv_sec = time(NULL) + 3600});
}

NAMED void leave_locked(void)
{
    pthread_mutex_lock(&second);
    if (healthy)
        pthread_mutex_unlock(&second);
}

NAMED void owner_exited(void)
{
    pthread_join(spawn("owner", leave_locked), NULL);
    pthread_mutex_lock(&second);
}

NAMED void own_for_writing(void)
{
    pthread_rwlock_wrlock(&table);
    want_first();
    pthread_rwlock_unlock(&table);
    idle();
}

NAMED void rwlock_read(void)
{
    begin(own_for_writing);
    pthread_rwlock_rdlock(&table);
}

NAMED void rwlock_write(void)
{
    begin(own_for_writing);
    pthread_rwlock_wrlock(&table);
}

NAMED void rwlock_upgrade(void)
{
    pthread_rwlock_rdlock(&table);
    if (healthy)
        pthread_rwlock_unlock(&table);
    pthread_rwlock_wrlock(&table);
}

NAMED void own_stream(void)
{
    flockfile(stderr);
    want_first();
    funlockfile(stderr);
    idle();
}

NAMED void stream(void)
{
    begin(own_stream);
    fflush(stderr);
}

NAMED int in_loader(struct dl_phdr_info *module, size_t size, void *is_owner)
{
    (void)module, (void)size;
    if (is_owner)
        want_first();
    return 1;
}

NAMED void own_loader(void)
{
    dl_iterate_phdr(in_loader, &once);
    idle();
}

NAMED void loader(void)
{
    begin(own_loader);
    dl_iterate_phdr(in_loader, NULL);
}

NAMED void initialize_other(void)
{
    done();
    idle();
}

NAMED void own_other_once(void)
{
    pthread_once(&other_once, initialize_other);
}

NAMED void own_once(void)
{
    pthread_once(&once, want_first);
    idle();
}

/* A third thread is inside another once, and must not be taken for the owner. */
NAMED void call_once_in_cycle(void)
{
    spawn("bystander", own_other_once);
    await();
    begin(own_once);
    pthread_once(&once, want_first);
}

NAMED void own_thread(void)
{
    pthread_mutex_lock(&first);
    idle();
}

NAMED void join(void)
{
    if (!healthy)
        pthread_mutex_lock(&first);
    pthread_join(spawn("owner", own_thread), NULL);
}

NAMED void wait_for_change(void)
{
    pthread_mutex_lock(&second);
    done();
    pthread_cond_wait(&changed, &second);
    pthread_mutex_unlock(&second);
    done();
    idle();
}

static void start_condition_waiter(void)
{
    spawn("owner", wait_for_change);
    await();
    pthread_mutex_lock(&second);
}

NAMED void destroy(void)
{
    start_condition_waiter();
    if (healthy)
        pthread_cond_signal(&changed);
    pthread_mutex_unlock(&second);
    pthread_cond_destroy(&changed);
}

/* The woken thread cannot take its mutex again. */
NAMED void relock(void)
{
    start_condition_waiter();
    pthread_cond_signal(&changed);
    if (healthy)
        pthread_mutex_unlock(&second);
    else
        pthread_mutex_lock(&second);
}

NAMED void want_held(void)
{
    pthread_mutex_lock(&first);
    idle();
}

/* A lock that nobody else wants may be held across an idle wait. */
static void hold_first(void)
{
    pthread_mutex_lock(&first);
    if (!healthy)
        spawn("victim", want_held);
}

NAMED void condition(void)
{
    hold_first();
    pthread_mutex_lock(&second);
    pthread_cond_wait(&changed, &second);
}

NAMED void semaphore(void)
{
    sem_init(&tokens, 0, 0);
    hold_first();
    sem_wait(&tokens);
}

NAMED void barrier(void)
{
    pthread_barrier_init(&meeting, NULL, 2);
    hold_first();
    pthread_barrier_wait(&meeting);
}

NAMED void on_signal(int number)
{
    (void)number;
    pthread_mutex_lock(&first);
    pthread_mutex_unlock(&first);
}

NAMED void handler(void)
{
    static char alternate[256 * 1024];
    sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK}, NULL);
    if (!healthy)
        pthread_mutex_lock(&first);
    raise(SIGUSR1);
}

/* For an emulator, whose guest cannot be looked at from outside: dumps the core of that hang. */
static void abort_when_blocked(void)
{
    while (__atomic_load_n(&first.__data.__lock, __ATOMIC_RELAXED) != 2)
        sched_yield();
    await_sleep_of(getpid());
    abort();
}

NAMED void dump_in_handler(void)
{
    spawn("dumper", abort_when_blocked);
    handler();
}

NAMED void allocate_in_handler(int number)
{
    void *volatile block = malloc(100000 + (size_t)number);
    free(block);
}

static ssize_t raise_on_write(void *cookie, const char *bytes, size_t size)
{
    (void)cookie, (void)bytes;
    raise(SIGUSR1);
    return (ssize_t)size;
}

/* malloc_stats() writes to stderr while it holds an arena's lock. */
NAMED void malloc_in_handler(void)
{
    signal(SIGUSR1, healthy ? SIG_IGN : allocate_in_handler);
    stderr = fopencookie(NULL, "w", (cookie_io_functions_t){.write = raise_on_write});
    setbuf(stderr, NULL);
    malloc_stats();
}

NAMED void compute(void)
{
    pthread_mutex_lock(&second);
    done();
    for (volatile bool busy = true; busy;)
        continue;
}

NAMED void busy_owner(void)
{
    spawn("busy", compute);
    await();
    if (!healthy)
        pthread_mutex_lock(&second);
}

static pthread_spinlock_t spinlock;

NAMED void spin(void)
{
    for (;;) {
        pthread_spin_lock(&spinlock);
        if (healthy)
            pthread_spin_unlock(&spinlock);
    }
}

static void spinning(void)
{
    pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE);
    spawn("busy", spin);
    if (healthy)
        spawn("busy too", spin);
}

/* Each hold is long, and its thread asks again at once. */
NAMED void take_turns(void)
{
    for (;;) {
        pthread_mutex_lock(&first);
        usleep(3000);
        pthread_mutex_unlock(&first);
        usleep(100);
    }
}

static void handovers(void)
{
    for (int i = 0; i < 200; i++)
        spawn("busy", take_turns);
}

static void ignore(int number)
{
    (void)number;
}

/* The kernel gives the signal to the first thread. */
NAMED void interrupted(void)
{
    signal(SIGALRM, ignore);
    begin(own_mutex);
    ualarm(20000, 20000);
    pthread_mutex_lock(&second);
}

/* Reading the counts of this thread's input and output is what a look does before it stops one. */
static void await_look(void)
{
    int events = inotify_init1(IN_NONBLOCK);
    inotify_add_watch(events, "/proc/thread-self/io", IN_OPEN);
    while (read(events, (char[256]){0}, 256) < 0)
        continue;
}

NAMED void hold_until_looked_at(void)
{
    pthread_mutex_lock(&second);
    await_look();
    pthread_mutex_unlock(&second);
}

NAMED void hold_stream_until_looked_at(void)
{
    flockfile(stderr);
    await_look();
    funlockfile(stderr);
}

/* Each owner releases the lock and exits during a look, while the others sleep on. */
static void leaving_owners(void)
{
    for (int i = 0; i < 40; i++)
        spawn("busy", i % 2 ? hold_until_looked_at : hold_stream_until_looked_at);
}

/* Its caller's variables are left uninitialized, over the frames of earlier calls. */
NAMED void litter(int depth) /* NOLINT(misc-no-recursion) */
{
    void (*volatile again)(int) = litter;
    if (depth)
        again(depth - 1);
}

NAMED void inner_frame(size_t size)
{
    char *volatile unused = __builtin_alloca(size);
    (void)unused;
    void (*volatile call)(int) = litter;
    call(20);
    char *volatile more = __builtin_alloca(size);
    (void)more;
    pthread_mutex_lock(&second);
}

NAMED void outer_frame(void)
{
    volatile char unused[3000];
    unused[0] = 0;
    inner_frame(1000 + (size_t)unused[0]);
}

NAMED void frames(void)
{
    begin(own_mutex);
    litter(200);
    outer_frame();
}

static void first_thread_exited(void)
{
    spawn("waiter", mutex);
    pthread_exit(NULL);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"mutex", mutex},
        {"recursive", recursive},
        {"robust", robust},
        {"inheriting", inheriting},
        {"timed", timed},
        {"owner-exited", owner_exited},
        {"rwlock-read", rwlock_read},
        {"rwlock-write", rwlock_write},
        {"rwlock-upgrade", rwlock_upgrade},
        {"stream", stream},
        {"loader", loader},
        {"once", call_once_in_cycle},
        {"join", join},
        {"destroy", destroy},
        {"relock", relock},
        {"condition", condition},
        {"semaphore", semaphore},
        {"barrier", barrier},
        {"handler", handler},
        {"dump-in-handler", dump_in_handler},
        {"malloc-in-handler", malloc_in_handler},
        {"busy-owner", busy_owner},
        {"spinning", spinning},
        {"handovers", handovers},
        {"interrupted", interrupted},
        {"leaving-owners", leaving_owners},
        {"frames", frames},
        {"first-thread-exited", first_thread_exited},
        {0},
    };
    return play(scenarios, argc, argv);
}
