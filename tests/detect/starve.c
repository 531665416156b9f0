/* One victim waits, for at least that long, while others are served exactly that often.
 *
 *   starve SCENARIO MILLISECONDS PASSES [for-ever] */
#include <signal.h>

#include "tests/detect/subject.h"
#include "tests/support/newer_calls.h"

static long milliseconds, passes;
static bool for_ever;
static pthread_t victim_thread;
static atomic_int victim_id;
static void (*victim_wait)(void);

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static sem_t room, own[2];

static void *victim(void *unused)
{
    pthread_mutex_lock(&mutex); /* whatever a first call loads, it loads now */
    pthread_mutex_unlock(&mutex);
    victim_id = -1;
    while (victim_id == -1)
        usleep(100);
    victim_id = gettid();
    victim_wait();
    return unused;
}

static void start_victim(void (*wait)(void))
{
    victim_wait = wait;
    victim_thread = start(victim, NULL);
    while (victim_id != -1)
        usleep(100);
}

static bool victim_sleeps(void)
{
    char path[64], line[256] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", victim_id);
    FILE *file = fopen(path, "re");
    bool asleep = file && fgets(line, sizeof line, file) && strstr(line, ") S ");
    if (file)
        fclose(file);
    return asleep;
}

/* Lets the victim ask, and then passes it by. */
static void overtake(void (*pass)(void))
{
    victim_id = 0;
    while (!victim_id || !victim_sleeps())
        usleep(100);
    usleep((unsigned)milliseconds * 1000);
    for (long i = 0; i < passes; i++)
        pass();
    if (for_ever)
        exit(0);
}

/* ---- Readers pass a writer ---- */

DISTINCT static void write_once(void)
{
    pthread_rwlock_wrlock(&rwlock);
    pthread_rwlock_unlock(&rwlock);
}

DISTINCT static void *read_once(void *unused)
{
    pthread_rwlock_rdlock(&rwlock);
    pthread_rwlock_unlock(&rwlock);
    return unused;
}

static void send_reader(void)
{
    pthread_join(start(read_once, NULL), NULL);
}

static void readers(void)
{
    start_victim(write_once);
    pthread_rwlock_rdlock(&rwlock);
    overtake(send_reader);
    pthread_rwlock_unlock(&rwlock);
}

/* ---- Readers wait behind one writer, and the first to come is the last to wake ---- */

static atomic_bool dozing, may_wake;

static void doze(int signal)
{
    (void)signal;
    dozing = true;
    while (!may_wake)
        sleep(0);
}

static void keep_victim_dozing(void)
{
    if (!dozing)
        pthread_kill(victim_thread, SIGUSR1);
    while (!dozing)
        usleep(100);
}

static void read_as_victim(void)
{
    read_once(NULL);
}

static void unlock_and_send_reader(void)
{
    if (!dozing) {
        keep_victim_dozing();
        pthread_rwlock_unlock(&rwlock);
    }
    send_reader();
}

static void slow_reader(void)
{
    start_victim(read_as_victim);
    pthread_rwlock_wrlock(&rwlock);
    overtake(unlock_and_send_reader);
    may_wake = true;
}

/* ---- The holder barges in again while the waiter is slow to wake ---- */

DISTINCT static void lock_once(void)
{
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
}

DISTINCT static void barge(void)
{
    keep_victim_dozing();
    pthread_mutex_unlock(&mutex);
    pthread_mutex_lock(&mutex);
}

static void barging(void)
{
    start_victim(lock_once);
    pthread_mutex_lock(&mutex);
    overtake(barge);
    may_wake = true;
    pthread_mutex_unlock(&mutex);
}

/* ---- A semaphore taken under a busy mutex ---- */

DISTINCT static void enter_room(void)
{
    sem_wait(&room);
    sem_post(&room);
}

static void *come_and_go(void *unused)
{
    lock_once();
    lock_once();
    return unused;
}

static void send_visitor(void)
{
    pthread_join(start(come_and_go, NULL), NULL);
}

static void occupy_room(void)
{
    start_victim(enter_room);
    pthread_mutex_lock(&mutex);
    sem_wait(&room);
    pthread_mutex_unlock(&mutex);
    overtake(send_visitor);
}

static void lightswitch(void)
{
    occupy_room();
    pthread_mutex_lock(&mutex);
    sem_post(&room);
    pthread_mutex_unlock(&mutex);
}

static void slow_occupant(void)
{
    occupy_room();
    sem_post(&room);
}

/* ---- Peers wait at one place, each on its own semaphore ---- */

static bool philosophers, waits_elsewhere;

DISTINCT static void await_service(sem_t *semaphore)
{
    sem_wait(semaphore);
}

static void await_own_service(void)
{
    await_service(&own[0]);
}

static void *peer(void *unused)
{
    if (philosophers)
        sem_post(&own[1]);
    if (waits_elsewhere)
        sem_wait(&own[1]);
    else
        await_service(&own[1]);
    return unused;
}

static void serve_peer(void)
{
    if (!philosophers)
        sem_post(&own[1]);
    pthread_join(start(peer, NULL), NULL);
}

static void pool(void)
{
    start_victim(await_own_service);
    overtake(serve_peer);
    sem_post(&own[0]);
}

static void table(void)
{
    philosophers = true;
    pool();
}

static void strangers(void)
{
    waits_elsewhere = true;
    table();
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"readers", readers},
        {"slow-reader", slow_reader},
        {"barging", barging},
        {"lightswitch", lightswitch},
        {"slow-occupant", slow_occupant},
        {"pool", pool},
        {"table", table},
        {"strangers", strangers},
    };
    if (argc < 4)
        return 2;
    milliseconds = strtol(argv[2], NULL, 10);
    passes = strtol(argv[3], NULL, 10);
    for_ever = argc > 4;
    signal(SIGUSR1, doze);
    sem_init(&room, 0, 1);
    for (volatile int i = 0; i < 2; i++) /* not unrolled, so they have one site */
        sem_init(&own[i], 0, 0);
    int status = RUN_SCENARIO(scenarios, argv[1]);
    return status ? status : pthread_join(victim_thread, NULL);
}
