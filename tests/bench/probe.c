/* Plain pthread programs whose memory, processor time or trace the benchmark measures.
 *
 *   probe threads N    prints the resident bytes with N threads alive, each having used some locks
 *   probe locks N      prints the resident bytes after two threads have each taken N mutexes
 *   probe held MS      prints the processor nanoseconds used while waiters face a hold of MS ms
 *   probe forks N      N children, one after another, that each take two mutexes and exit
 *   probe chain N      N mutexes and N - 1 dependencies, in one long path
 *   probe rings N      N mutexes and N dependencies, in cycles of eight threads */
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { RING = 8, WAITERS = 4, LOCKS_PER_THREAD = 8 };

static pthread_mutex_t *mutexes;
static long size;
static atomic_long finished; /* orders the threads without any primitive that could be recorded */

_Noreturn static void fail(const char *what)
{
    fprintf(stderr, "probe: cannot %s\n", what);
    exit(1);
}

static void make_mutexes(long count)
{
    mutexes = calloc(count, sizeof(pthread_mutex_t));
    if (!mutexes)
        fail("allocate the mutexes");
    for (long i = 0; i < count; i++)
        pthread_mutex_init(&mutexes[i], NULL);
}

/* The threads are never joined: they last until the process ends. */
static void start(long count, void *(*body)(void *))
{
    pthread_t thread;
    for (long i = 0; i < count; i++)
        if (pthread_create(&thread, NULL, body, (void *)i) != 0)
            fail("start a thread");
}

static void await_finished(long count)
{
    while (finished < count)
        usleep(1000);
}

static void *finish(void)
{
    finished++;
    pause();
    return NULL;
}

static void print_resident_bytes(void)
{
    FILE *rollup = fopen("/proc/self/smaps_rollup", "r");
    if (!rollup)
        fail("read /proc/self/smaps_rollup");
    for (char line[256]; fgets(line, sizeof line, rollup);)
        if (strncmp(line, "Rss:", 4) == 0)
            printf("%ld\n", strtol(line + 4, NULL, 10) * 1024);
    fclose(rollup);
}

static void take_both(long outer, long inner)
{
    pthread_mutex_lock(&mutexes[outer]);
    pthread_mutex_lock(&mutexes[inner]);
    pthread_mutex_unlock(&mutexes[inner]);
    pthread_mutex_unlock(&mutexes[outer]);
}

static void *use_some_locks(void *unused)
{
    (void)unused;
    for (int i = 0; i < 1000; i++)
        take_both(0, 1 + i % (LOCKS_PER_THREAD - 1));
    return finish();
}

static void probe_threads(void)
{
    make_mutexes(LOCKS_PER_THREAD);
    start(size, use_some_locks);
    await_finished(size);
    print_resident_bytes();
}

static void *use_every_lock(void *number)
{
    await_finished((long)number);
    for (long i = 0; i < size; i++) {
        pthread_mutex_lock(&mutexes[i]);
        pthread_mutex_unlock(&mutexes[i]);
    }
    return finish();
}

static void probe_locks(void)
{
    make_mutexes(size);
    start(2, use_every_lock);
    await_finished(2);
    print_resident_bytes();
}

static void *wait_for_lock(void *unused)
{
    (void)unused;
    finished++;
    pthread_mutex_lock(mutexes);
    pthread_mutex_unlock(mutexes);
    return NULL;
}

static int64_t processor_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

static void probe_held(void)
{
    make_mutexes(1);
    pthread_mutex_lock(mutexes);
    start(WAITERS, wait_for_lock);
    await_finished(WAITERS);
    usleep(50000); /* the waiters may spin briefly first */
    int64_t before = processor_ns();
    usleep((useconds_t)size * 1000);
    printf("%ld\n", processor_ns() - before);
    pthread_mutex_unlock(mutexes);
}

static void probe_forks(void)
{
    make_mutexes(2);
    take_both(0, 1);
    for (long i = 0; i < size; i++) {
        pid_t child = fork();
        if (child == 0) {
            take_both(0, 1);
            _exit(0);
        }
        if (child < 0 || waitpid(child, NULL, 0) != child)
            fail("run a child");
    }
}

static void probe_chain(void)
{
    make_mutexes(size);
    for (long i = 0; i + 1 < size; i++)
        take_both(i, i + 1);
}

static void *link_rings(void *number)
{
    long place = (long)number;
    await_finished(place);
    for (long ring = 0; ring + RING <= size; ring += RING)
        take_both(ring + place, ring + (place + 1) % RING);
    return finish();
}

static void probe_rings(void)
{
    make_mutexes(size);
    start(RING, link_rings);
    await_finished(RING);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } probes[] = {{"threads", probe_threads}, {"locks", probe_locks}, {"held", probe_held},
                  {"forks", probe_forks},     {"chain", probe_chain}, {"rings", probe_rings}};

    size = argc == 3 ? strtol(argv[2], NULL, 10) : 0;
    for (size_t i = 0; size > 0 && i < sizeof probes / sizeof *probes; i++)
        if (strcmp(argv[1], probes[i].name) == 0) {
            probes[i].run();
            return 0;
        }
    fputs("usage: probe threads|locks|held|forks|chain|rings NUMBER\n", stderr);
    return 2;
}
