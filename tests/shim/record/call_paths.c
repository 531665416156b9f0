/* Locks reached through very many call paths, and through code that has no unwind tables. */
#include <alloca.h>
#include <link.h>
#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "tests/shim/record/call_paths.h"

enum { LEVELS = 11, PATHS = 1 << LEVELS, ROUNDS = 3 };

static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t by_path[ROUNDS][PATHS];
static volatile int sink;

/* A lock's site is the stack of its first use, so each lock tells which stack was recorded. */
static FRAME void use(pthread_mutex_t *mutex)
{
    lock_both(&outer, mutex);
}

typedef void level(pthread_mutex_t *mutex, int left, unsigned path);
static level zero, one_alike, one_larger, one_variable;
static level *levels[2] = {zero, one_alike};

#define DESCEND(mutex, left, path) \
    ((left) ? levels[(path)&1](mutex, (left)-1, (path) / 2) : use(mutex))

static FRAME void zero(pthread_mutex_t *mutex, int left, unsigned path)
{
    DESCEND(mutex, left, path);
    sink = 0;
}

static FRAME void one_alike(pthread_mutex_t *mutex, int left, unsigned path)
{
    DESCEND(mutex, left, path);
    sink = 1;
}

static FRAME void one_larger(pthread_mutex_t *mutex, int left, unsigned path)
{
    volatile char locals[200];
    locals[0] = 1;
    DESCEND(mutex, left, path);
    sink = (unsigned char)locals[0];
}

/* Only its frame pointer tells the size of its frame. */
static FRAME void one_variable(pthread_mutex_t *mutex, int left, unsigned path)
{
    volatile char *locals = alloca(16 + path % 3 * 16);
    locals[0] = 1;
    DESCEND(mutex, left, path);
    sink = (unsigned char)locals[0];
}

/* The first round fills the cache, and the others take the paths in other orders. */
static FRAME void take_every_path(void)
{
    for (volatile unsigned round = 0; round < ROUNDS; round++)
        for (unsigned i = 0; i < PATHS; i++) {
            unsigned path = i * (1 + round * 682) % PATHS;
            levels[path & 1](&by_path[round][path], LEVELS - 1, path / 2);
        }
}

static void choose_frames(const char *name)
{
    levels[1] = strcmp(name, "alike") == 0    ? one_alike
                : strcmp(name, "larger") == 0 ? one_larger
                                              : one_variable;
}

static void many_paths(char **arguments)
{
    choose_frames(arguments[0]);
    take_every_path();
}

static void run_coroutine(void (*function)(void), void *stack, size_t size)
{
    static ucontext_t home, away;
    CHECK(getcontext(&away) == 0);
    away.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
    away.uc_link = &home;
    makecontext(&away, function, 0);
    CHECK(swapcontext(&home, &away) == 0);
}

static void many_paths_in_coroutine(char **arguments)
{
    static char stack[64 << 10];
    choose_frames(arguments[0]);
    run_coroutine(take_every_path, stack, sizeof stack);
}

static char *meeting_point;

static FRAME void use_at_meeting_point(void)
{
    volatile char *gap = alloca((size_t)((char *)__builtin_frame_address(0) - meeting_point));
    gap[0] = 0;
    use(&by_path[0][sink++]);
    gap[0] = 1;
}

/* Two coroutines reach the lock with one stack pointer. The second has a smaller stack, and the
 * outer frames of the first are no longer mapped. */
static void stack_that_shrinks(char **arguments)
{
    const size_t size = 16 * (size_t)sysconf(_SC_PAGESIZE);
    (void)arguments;
    char *stack = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(stack != MAP_FAILED);
    meeting_point = stack + size / 4;
    run_coroutine(use_at_meeting_point, stack, size);
    CHECK(mprotect(stack + size / 2, size / 2, PROT_NONE) == 0);
    run_coroutine(use_at_meeting_point, stack, size / 2);
}

static FRAME void use_first(void)
{
    use(&by_path[0][0]);
}

static void frame_pointers(char **arguments)
{
    (void)arguments;
    untabled_outer(use_first);
}

static void stale_frame_pointer(char **arguments)
{
    (void)arguments;
    untabled_with_stale_pointer(use_first);
}

static int use_in_callback(struct dl_phdr_info *module, size_t size, void *mutex)
{
    (void)module, (void)size;
    use(mutex);
    return 1;
}

static void use_in_handler(int number)
{
    (void)number;
    use(&by_path[0][2]);
}

static void contexts(char **arguments)
{
    (void)arguments;
    use(&by_path[0][0]);
    dl_iterate_phdr(use_in_callback, &by_path[0][1]);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = use_in_handler}, NULL);
    raise(SIGUSR1);
    zero(&by_path[0][3], 40, 0);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(many_paths),     SCENARIO(many_paths_in_coroutine), SCENARIO(stack_that_shrinks),
        SCENARIO(frame_pointers), SCENARIO(stale_frame_pointer),     SCENARIO(contexts),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
