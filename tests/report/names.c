/* Takes two locks in both orders and waits for one, in threads named by its last two arguments.
 * With "hang" first, it then deadlocks. The tests compile a copy of this file in which the file,
 * the symbols and each MARK have awkward names. */
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t first_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t second_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_int turn;

static void await(int wanted)
{
    while (turn < wanted)
        usleep(1000);
}

static void take_both(pthread_mutex_t *outer, pthread_mutex_t *inner)
{
    pthread_mutex_lock(outer); /* MARK */
    pthread_mutex_lock(inner); /* MARK */
    pthread_mutex_unlock(inner);
}

/* glibc sets the lock's word to 2 before a waiter sleeps. */
static void *forward(void *name)
{
    pthread_setname_np(pthread_self(), name);
    take_both(&first_lock, &second_lock);
    turn = 1;
    while (__atomic_load_n(&first_lock.__data.__lock, __ATOMIC_RELAXED) != 2)
        usleep(1000);
    usleep(20000);
    pthread_mutex_unlock(&first_lock);
    return NULL;
}

static void *backward(void *name)
{
    pthread_setname_np(pthread_self(), name);
    await(1);
    take_both(&second_lock, &first_lock);
    pthread_mutex_unlock(&second_lock);
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, forward, argv[argc - 2]);
    pthread_create(&threads[1], NULL, backward, argv[argc - 1]);
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
    if (strcmp(argv[1], "hang") == 0) {
        pthread_setname_np(pthread_self(), argv[argc - 1]);
        take_both(&first_lock, &first_lock);
    }
}
