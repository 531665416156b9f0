/* All the primitives at once, since their algorithms share the wait queues and the arena. */
#include "tests/algorithms/support.h"

enum { THREADS = 5, ROUNDS = 20, STEPS = 10 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t all_done = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static sem_t sem;
static pthread_barrier_t barrier;
static unsigned under_mutex, under_rwlock, under_sem;

static void step(void)
{
    sem_wait(&sem);
    under_sem++;
    pthread_rwlock_wrlock(&rwlock);
    sem_post(&sem);
    under_rwlock++;
    pthread_mutex_lock(&mutex);
    pthread_rwlock_unlock(&rwlock);
    if (++under_mutex % (THREADS * STEPS) == 0)
        pthread_cond_broadcast(&all_done);
    pthread_mutex_unlock(&mutex);
}

static void work(unsigned index)
{
    (void)index;
    for (unsigned round = 1; round <= ROUNDS; round++) {
        for (unsigned i = 0; i < STEPS; i++)
            step();
        pthread_mutex_lock(&mutex);
        while (under_mutex < round * THREADS * STEPS)
            pthread_cond_wait(&all_done, &mutex);
        pthread_mutex_unlock(&mutex);
        pthread_rwlock_rdlock(&rwlock);
        REQUIRE(under_rwlock == round * THREADS * STEPS);
        pthread_rwlock_unlock(&rwlock);
        pthread_barrier_wait(&barrier);
    }
}

static void work_together(void)
{
    sem_init(&sem, false, 1);
    pthread_barrier_init(&barrier, NULL, THREADS);
    run_threads(THREADS, work);
    assert_int_equal(under_sem, ROUNDS * THREADS * STEPS);
}

const struct test mixed_tests[] = {TEST(work_together, ANY_RUN), {0}};
