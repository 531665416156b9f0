/* Makes recording fail, then checks that locking still works. */
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "tests/shim/hosts/host.h"

enum { THREADS = 3, LOCKS = 30000, FIRST_LOCKS = 100 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t many[LOCKS];
static long total;

static void *add(void *argument)
{
    for (int i = 0; i < LOCKS; i++) {
        CHECK(pthread_mutex_lock(&many[i]) == 0 && pthread_mutex_lock(&mutex) == 0);
        total++;
        CHECK(pthread_mutex_unlock(&mutex) == 0 && pthread_mutex_unlock(&many[i]) == 0);
    }
    return argument;
}

static void begin(void)
{
    for (int i = 0; i < FIRST_LOCKS; i++)
        lock_once(&first);
}

static void work(void)
{
    pthread_attr_t attributes;
    pthread_t threads[THREADS];
    static _Alignas(64) char stacks[THREADS][128 << 10]; /* RLIMIT_AS may leave no room for more */
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < THREADS; i++) {
            CHECK(pthread_attr_init(&attributes) == 0);
            CHECK(pthread_attr_setstack(&attributes, stacks[i], sizeof stacks[i]) == 0);
            CHECK(pthread_create(&threads[i], &attributes, add, NULL) == 0);
        }
        for (int i = 0; i < THREADS; i++)
            join(threads[i]);
    }
    CHECK(total == 2L * THREADS * LOCKS);
}

static void limit(int resource, rlim_t bytes)
{
    CHECK(setrlimit(resource, &(struct rlimit){bytes, bytes}) == 0);
}

static void plain(char **arguments)
{
    (void)arguments;
    begin();
    work();
}

static void file_limit(char **arguments)
{
    limit(RLIMIT_FSIZE, strtoul(arguments[0], NULL, 10));
    begin();
    work();
}

static void address_limit(char **arguments)
{
    (void)arguments;
    begin();
    limit(RLIMIT_AS, (rlim_t)(process_status("VmSize:") + 256) << 10);
    work();
}

/* It may still have most of the room that the limit leaves. */
static void needs_its_room(char **arguments)
{
    (void)arguments;
    begin();
    limit(RLIMIT_AS, (rlim_t)(process_status("VmSize:") + 6000) << 10);
    work();
    CHECK(mmap(NULL, 4000 << 10, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
}

static void descriptor_limit(char **arguments)
{
    (void)arguments;
    begin();
    limit(RLIMIT_NOFILE, 0);
    work();
}

static void directory_moves(char **arguments)
{
    begin();
    CHECK(rename(arguments[0], arguments[1]) == 0);
    work();
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(plain),           SCENARIO(file_limit),       SCENARIO(address_limit),
        SCENARIO(directory_moves), SCENARIO(descriptor_limit), SCENARIO(needs_its_room),
    };
    (void)argc;
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    return play(scenarios, COUNT(scenarios), argv);
}
