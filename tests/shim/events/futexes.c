/* Futexes that no frame's name explains, and what must pass through syscall() unchanged. */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>

#include "tests/shim/hosts/host.h"

enum { ROUNDS = 40, WORKERS = 3, MANY_WORDS = 30000, CLONE_STACK_BYTES = 1 << 16 };

/* A program that works with or without GLib. */
extern void g_mutex_lock(void *mutex) __attribute__((weak));

static atomic_int word;

static long futex(void *address, int operation, int value, const struct timespec *timeout)
{
    return syscall(SYS_futex, address, operation | FUTEX_PRIVATE_FLAG, value, timeout, NULL, 0);
}

static void run_threads(void *(*routine)(void *), long count, void (*meanwhile)(void))
{
    pthread_t threads[WORKERS];
    for (long i = 0; i < count; i++)
        threads[i] = start(routine, (void *)i);
    if (meanwhile)
        meanwhile();
    for (long i = 0; i < count; i++)
        join(threads[i]);
}

FRAME static void *take_tasks(void *unused)
{
    for (int seen; (seen = word) >= 0;)
        if (seen == 0)
            futex(&word, FUTEX_WAIT, 0, NULL);
        else
            atomic_compare_exchange_strong(&word, &seen, seen - 1);
    return unused;
}

FRAME static void give_tasks(void)
{
    for (int i = 0; i < ROUNDS; i++) {
        usleep(2000);
        word++;
        futex(&word, FUTEX_WAKE, 1, NULL);
    }
    word = -1;
    futex(&word, FUTEX_WAKE, INT_MAX, NULL);
}

static void pool(char **arguments)
{
    (void)arguments;
    run_threads(take_tasks, WORKERS, give_tasks);
}

static void *take_turns(void *number)
{
    int me = (int)(long)number;
    for (int i = 0; i < ROUNDS; i++) {
        while (word != me)
            futex(&word, FUTEX_WAIT, !me, NULL);
        usleep(1000);
        word = !me;
        futex(&word, FUTEX_WAKE, 1, NULL);
    }
    return NULL;
}

static void turns(char **arguments)
{
    (void)arguments;
    run_threads(take_turns, 2, NULL);
}

static void results(char **arguments)
{
    (void)arguments;
    errno = EDOM;
    CHECK(futex(&word, FUTEX_WAKE, 1, NULL) == 0 && errno == EDOM);
    CHECK(futex(&word, FUTEX_WAIT, 1, NULL) == -1 && errno == EAGAIN);
    CHECK(futex(&word, FUTEX_WAIT, 0, &(struct timespec){.tv_nsec = 1}) == -1 &&
          errno == ETIMEDOUT);
    CHECK(futex(NULL, FUTEX_WAIT, 0, NULL) == -1 && errno == EFAULT);
    CHECK(futex(&word, FUTEX_WAIT, 0, (void *)8) == -1 && errno == EFAULT);
    CHECK(futex((char *)&word + 1, FUTEX_WAKE, 1, NULL) == -1 && errno == EINVAL);
    /* The last argument is the only one that x86-64 passes on the stack. */
    CHECK(syscall(SYS_futex, &word, FUTEX_WAKE_BITSET, 1, NULL, NULL, 0) == -1 && errno == EINVAL);
    CHECK(syscall(SYS_futex, &word, FUTEX_WAKE_BITSET, 1, NULL, NULL, 1) == 0);
    CHECK(syscall(SYS_getpid) == getpid());
    CHECK(syscall(SYS_close, -1) == -1 && errno == EBADF);
    pid_t child = (pid_t)syscall(SYS_clone, SIGCHLD, NULL, NULL, NULL, NULL);
    if (child == 0)
        _exit(futex(&word, FUTEX_WAIT, 1, NULL) != -1 || errno != EAGAIN);
    expect_success(child);
}

static int wake_often(void *unused)
{
    (void)unused;
    for (int i = 0; i < ROUNDS; i++)
        futex(&word, FUTEX_WAKE, 1, NULL);
    return 0;
}

/* The clone has no thread-local storage of its own. */
static void shared_storage(char **arguments)
{
    (void)arguments;
    static _Alignas(16) char stack[CLONE_STACK_BYTES];
    static int other;
    futex(&other, FUTEX_WAIT, 1, NULL);
    expect_success(clone(wake_often, stack + sizeof stack, CLONE_VM | SIGCHLD, NULL));
}

static void many_words(char **arguments)
{
    (void)arguments;
    int *words = calloc(MANY_WORDS, sizeof *words);
    for (int i = 0; i < MANY_WORDS; i++)
        CHECK(futex(&words[i], FUTEX_WAIT, 1, NULL) == -1);
    free(words);
}

static void plugin(char **arguments)
{
    void *library = dlopen(arguments[0], RTLD_NOW | RTLD_LOCAL);
    CHECK(library != NULL);
    ((void (*)(void))dlsym(library, "use_glib"))();
}

static void without_glib(char **arguments)
{
    (void)arguments;
    results(NULL);
    CHECK(!dlsym(RTLD_DEFAULT, "g_mutex_lock") && !dlsym(RTLD_DEFAULT, "g_cond_wait"));
    CHECK(!g_mutex_lock);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(pool),       SCENARIO(turns),        SCENARIO(results), SCENARIO(shared_storage),
        SCENARIO(many_words), SCENARIO(without_glib), SCENARIO(plugin),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
