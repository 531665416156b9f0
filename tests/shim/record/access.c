/* Processes that lose the right to create their traces, or that have little to put in them. */
#include "tests/shim/hosts/host.h"

enum { NOBODY = 65534 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;

static void in_child(void (*function)(void))
{
    pid_t child = fork();
    if (child == 0) {
        function();
        _exit(0);
    }
    expect_success(child);
}

static void lock_two(void)
{
    lock_both(&mutex, &inner);
}

/* Enough locks for the trace to grow. */
static void lock_many(void)
{
    static pthread_mutex_t many[2000];
    for (int round = 0; round < 3; round++)
        for (size_t i = 0; i < COUNT(many); i++)
            lock_once(&many[i]);
}

static void drop_and_lock(void)
{
    CHECK(setuid(NOBODY) == 0);
    lock_many();
}

static void child_drops_privileges(char **arguments)
{
    (void)arguments;
    in_child(drop_and_lock);
}

static void forks_after_dropping(char **arguments)
{
    (void)arguments;
    CHECK(setuid(NOBODY) == 0);
    in_child(lock_many);
}

static void forks_short_child(char **arguments)
{
    (void)arguments;
    lock_two();
    in_child(lock_two);
}

static void *do_nothing(void *argument)
{
    return argument;
}

static void threads_only(char **arguments)
{
    (void)arguments;
    join(start(do_nothing, NULL));
}

static void waits_for_input(char **arguments)
{
    (void)arguments;
    lock_two();
    CHECK(puts("ready") >= 0 && fflush(stdout) == 0 && getchar() == EOF);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(child_drops_privileges), SCENARIO(forks_after_dropping),
        SCENARIO(forks_short_child),      SCENARIO(threads_only),
        SCENARIO(waits_for_input),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
