/* Tanenbaum's philosophers take both forks or neither, so they cannot deadlock. A hungry one waits
 * on a semaphore of its own until neither neighbor is eating.
 *
 *   original      Philosophers 1 and 4 eat all the time and never rest together, so philosopher 0,
 *                 between them, starves.
 *   oldest-first  Nobody starts to eat beside a neighbor who has been hungry for longer. */
#include "stream.h"

enum { PHILOSOPHERS = 5 };

static enum { ORIGINAL, OLDEST_FIRST } variant;
static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
static enum { THINKING, HUNGRY, EATING } state[PHILOSOPHERS];
static int hungry_since[PHILOSOPHERS], requests;
static sem_t may_eat[PHILOSOPHERS];
static atomic_bool fork_in_use[PHILOSOPHERS];

static int left(int me)
{
    return (me + PHILOSOPHERS - 1) % PHILOSOPHERS;
}

static int right(int me)
{
    return (me + 1) % PHILOSOPHERS;
}

static bool gives_way(int me, int neighbor)
{
    if (variant == OLDEST_FIRST && state[neighbor] == HUNGRY)
        return hungry_since[neighbor] < hungry_since[me];
    return state[neighbor] == EATING;
}

static void serve_if_possible(int me)
{
    if (state[me] == HUNGRY && !gives_way(me, left(me)) && !gives_way(me, right(me))) {
        state[me] = EATING;
        sem_post(&may_eat[me]);
    }
}

static void take_forks(int me)
{
    pthread_mutex_lock(&table);
    state[me] = HUNGRY;
    hungry_since[me] = requests++;
    serve_if_possible(me);
    pthread_mutex_unlock(&table);
    sem_wait(&may_eat[me]);
    require(!atomic_exchange(&fork_in_use[me], true) &&
                !atomic_exchange(&fork_in_use[right(me)], true),
            "neighbors never eat together");
}

static void put_forks(int me)
{
    fork_in_use[me] = fork_in_use[right(me)] = false;
    pthread_mutex_lock(&table);
    state[me] = THINKING;
    serve_if_possible(left(me));
    serve_if_possible(right(me));
    pthread_mutex_unlock(&table);
}

static void philosopher(int me)
{
    bool glutton = me == left(0) || me == right(0);
    int arrived = glutton ? 0 : await_stream();
    do {
        take_forks(me);
        if (glutton)
            visit();
        if (me == 0)
            printf("%d meals went ahead of philosopher 0\n", visits - arrived);
        put_forks(me);
    } while (glutton && stream_flows());
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "original", "oldest-first");
    for (int i = 0; i < PHILOSOPHERS; i++)
        sem_init(&may_eat[i], 0, 0);
    start(PHILOSOPHERS, "philosopher", philosopher);
    join_all();
    return 0;
}
