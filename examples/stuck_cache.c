/* A server that has stopped answering, of the kind that is found hanging with no tool attached.
 *
 *   fetch-inside   The refresher asks the origin for a new value while it holds the cache's lock.
 *                  The origin never answers, so every worker queues behind one socket.
 *   fetch-outside  It takes the lock only to store the answer, and the workers go on serving.
 *
 * The server gives up after half a minute. */
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "example.h"

enum { WORKERS = 12, REQUESTS = 10, GIVE_UP_S = 30 };

static enum { FETCH_INSIDE, FETCH_OUTSIDE } variant;
static pthread_mutex_t cache_lock = PTHREAD_MUTEX_INITIALIZER;
static int cached_value, origin[2];
static sem_t refreshing, served;

static int fetch(void)
{
    int value = 0;
    sem_post(&refreshing);
    recv(origin[0], &value, sizeof value, 0);
    return value;
}

static void refresh(int number UNUSED)
{
    int value = variant == FETCH_OUTSIDE ? fetch() : 0;
    pthread_mutex_lock(&cache_lock);
    cached_value = variant == FETCH_INSIDE ? fetch() : value;
    pthread_mutex_unlock(&cache_lock);
}

static int look_up(void)
{
    pthread_mutex_lock(&cache_lock);
    int value = cached_value;
    pthread_mutex_unlock(&cache_lock);
    return value;
}

static void serve(int number UNUSED)
{
    for (int i = 0; i < REQUESTS; i++)
        require(look_up() == 0, "the cache keeps its value");
    sem_post(&served);
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "fetch-inside", "fetch-outside");
    require(socketpair(AF_UNIX, SOCK_STREAM, 0, origin) == 0, "the origin is reachable");
    sem_init(&refreshing, 0, 0);
    sem_init(&served, 0, 0);
    /* Where Yama lets only a parent look at a process, this lets the user's other programs too. */
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    alarm(GIVE_UP_S);

    start(1, "refresher", refresh);
    sem_wait(&refreshing);
    start(WORKERS, "worker", serve);
    for (int i = 0; i < WORKERS; i++)
        sem_wait(&served);
    close(origin[1]);
    join_all();
    printf("%d requests were served\n", WORKERS * REQUESTS);
    return 0;
}
