/* Findings to suppress. `inversions` has two cycles in one pair of functions; `hot` has two
 * contended static mutexes. */
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#define KEEP __attribute__((noinline))
#define NEST(outer, inner)                                                              \
    (pthread_mutex_lock(outer), pthread_mutex_lock(inner), pthread_mutex_unlock(inner), \
     pthread_mutex_unlock(outer))

static pthread_mutex_t alpha, beta, first, second;
static atomic_int turn;

KEEP static void *Transfer(void *unused)
{
    NEST(&alpha, &beta);
    NEST(&first, &second);
    turn = 1;
    return unused;
}

KEEP static void *Audit(void *unused)
{
    while (turn != 1)
        usleep(100);
    NEST(&beta, &alpha);
    NEST(&second, &first);
    return unused;
}

KEEP static void *take(void *mutex)
{
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
    return NULL;
}

/* glibc sets the mutex's word to 2 before a waiter sleeps. */
static void keep_waiting(pthread_mutex_t *mutex)
{
    pthread_t waiter;
    pthread_mutex_lock(mutex);
    pthread_create(&waiter, NULL, take, mutex);
    while (__atomic_load_n(&mutex->__data.__lock, __ATOMIC_RELAXED) != 2)
        usleep(100);
    usleep(100000);
    pthread_mutex_unlock(mutex);
    pthread_join(waiter, NULL);
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "hot") == 0) {
        keep_waiting(&alpha);
        keep_waiting(&beta);
        return 0;
    }
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, Transfer, NULL);
    pthread_create(&threads[1], NULL, Audit, NULL);
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
    return 0;
}
