/* Programs that finish by luck, each with one cycle that `confirm` can steer into.
 *
 *   once       One thread takes a mutex in an initializer, and another calls that once under it.
 *   semaphore  A thread waits for a post under the mutex that the poster takes first.
 *   processes  Two processes take two shared mutexes in opposite orders.
 *   handler    A signal handler takes the second lock of an inversion between two threads.
 *   wrapper    An inversion through a wrapper that tries, and has been seen to block after that.
 *   apart      An inversion that a flag keeps apart, so it never hangs. */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LATER_US = 150000 };

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static sem_t done;
static atomic_bool finished, first_is_held, fell_back;

static void pass_through(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
}

static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner)
{
    pthread_mutex_lock(outer);
    pass_through(inner);
    pthread_mutex_unlock(outer);
}

static void initialize(void)
{
    pass_through(&first);
}

static void *run_initializer(void *unused)
{
    pthread_once(&once, initialize);
    return unused;
}

static void call_once_under_lock(void)
{
    usleep(LATER_US);
    pthread_mutex_lock(&first);
    pthread_once(&once, initialize);
    pthread_mutex_unlock(&first);
}

static void *post_after_lock(void *unused)
{
    pass_through(&first);
    usleep(2 * LATER_US);
    sem_post(&done);
    return unused;
}

static void wait_under_lock(void)
{
    usleep(LATER_US);
    pthread_mutex_lock(&first);
    sem_wait(&done);
    pthread_mutex_unlock(&first);
}

static void *nest_backward(void *unused)
{
    nest(&second, &first);
    finished = true;
    return unused;
}

static void on_signal(int number)
{
    (void)number;
    pass_through(&second); /* NOLINT(bugprone-signal-handler,cert-sig30-c): the fault on show */
}

static void lock_and_handle(void)
{
    usleep(LATER_US);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL);
    pthread_mutex_lock(&first);
    raise(SIGUSR1);
    pthread_mutex_unlock(&first);
}

static void nest_when_finished(void)
{
    while (!finished)
        usleep(1000);
    nest(&first, &second);
}

__attribute__((noinline)) static void try_then_block(pthread_mutex_t *mutex)
{
    if (pthread_mutex_trylock(mutex) == 0)
        return;
    fell_back = true;
    pthread_mutex_lock(mutex);
}

static void nest_through_wrapper(pthread_mutex_t *outer, pthread_mutex_t *inner)
{
    try_then_block(outer);
    try_then_block(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

static void *fall_back_and_nest(void *unused)
{
    while (!first_is_held)
        usleep(1000);
    try_then_block(&first);
    pthread_mutex_unlock(&first);
    nest_through_wrapper(&second, &first);
    return unused;
}

static void force_fallback_and_nest(void)
{
    pthread_mutex_lock(&first);
    first_is_held = true;
    while (!fell_back)
        usleep(1000);
    pthread_mutex_unlock(&first);
    usleep(LATER_US);
    nest_through_wrapper(&first, &second);
}

static int nest_in_two_processes(void)
{
    pthread_mutex_t *shared = mmap(NULL, 2 * sizeof(pthread_mutex_t), PROT_READ | PROT_WRITE,
                                   MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(&shared[0], &attributes);
    pthread_mutex_init(&shared[1], &attributes);
    if (fork() == 0) {
        usleep(LATER_US);
        nest(&shared[1], &shared[0]);
        return 0;
    }
    nest(&shared[0], &shared[1]);
    return wait(NULL) < 0;
}

int main(int argc, char **argv)
{
    static const struct cycle {
        const char *name;
        void *(*in_thread)(void *);
        void (*in_main)(void);
    } cycles[] = {
        {"once", run_initializer, call_once_under_lock},
        {"semaphore", post_after_lock, wait_under_lock},
        {"handler", nest_backward, lock_and_handle},
        {"wrapper", fall_back_and_nest, force_fallback_and_nest},
        {"apart", nest_backward, nest_when_finished},
    };
    const char *name = argc > 1 ? argv[1] : "";
    if (strcmp(name, "processes") == 0)
        return nest_in_two_processes();
    sem_init(&done, 0, 0);
    for (size_t i = 0; i < sizeof cycles / sizeof *cycles; i++) {
        if (strcmp(name, cycles[i].name) != 0)
            continue;
        pthread_t thread;
        pthread_create(&thread, NULL, cycles[i].in_thread, NULL);
        cycles[i].in_main();
        return pthread_join(thread, NULL);
    }
    return 2;
}
