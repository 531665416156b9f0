/* Hangs that pass through signalling, pipes and children, each with a healthy twin, and healthy
 * programs that look like them. tests/inspect/ has the hangs on locks. */
#include <fcntl.h>
#include <poll.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "tests/inspect/scenario.h"

enum { WORKERS = 3 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work = PTHREAD_COND_INITIALIZER, answer = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t meeting;
static sem_t items, spaces;
static int sleepers, jobs, answers, channel[2], errors[2];
static bool stopping;
static atomic_bool signalled;

static void join(pthread_t thread)
{
    pthread_join(thread, NULL);
}

/* Orders two threads without making either a waker of anything. */
static void await_flag(atomic_bool *flag)
{
    while (!*flag)
        usleep(1000);
}

/* Returns with the lock held. */
static void await_sleepers(int count)
{
    for (pthread_mutex_lock(&lock); sleepers < count; pthread_mutex_lock(&lock)) {
        pthread_mutex_unlock(&lock);
        usleep(1000);
    }
}

NAMED void announce(void)
{
    pthread_mutex_lock(&lock);
    jobs++;
    pthread_cond_signal(&work);
    pthread_mutex_unlock(&lock);
    signalled = true;
}

/* Unless it is healthy, it does not test the predicate. */
NAMED void come_late(void)
{
    await_flag(&signalled);
    pthread_mutex_lock(&lock);
    if (!healthy || !jobs)
        pthread_cond_wait(&work, &lock);
    answers++;
    pthread_cond_signal(&answer);
    pthread_mutex_unlock(&lock);
}

NAMED void lost_wake_up(void)
{
    pthread_t consumer = spawn("consumer", come_late);
    announce();
    join(consumer);
}

NAMED void lost_by_exited_thread(void)
{
    join(spawn("producer", announce));
    come_late();
}

NAMED void serve_jobs(void)
{
    pthread_mutex_lock(&lock);
    while (!stopping) {
        for (; jobs; jobs--, answers++)
            pthread_cond_signal(&answer);
        sleepers++;
        pthread_cond_wait(&work, &lock);
        sleepers--;
    }
    pthread_mutex_unlock(&lock);
}

NAMED void ask(bool signals)
{
    await_sleepers(1);
    jobs++;
    if (signals)
        pthread_cond_signal(&work);
    while (!answers)
        pthread_cond_wait(&answer, &lock);
    answers--;
    pthread_mutex_unlock(&lock);
}

/* The second request forgets to signal. */
NAMED void missing_signal(void)
{
    spawn("server", serve_jobs);
    ask(true);
    ask(healthy);
}

static void start_pool(pthread_t *workers)
{
    for (volatile int i = 0; i < WORKERS; i++) /* one call, so that they are started alike */
        workers[i] = spawn("worker", serve_jobs);
    await_sleepers(WORKERS);
    pthread_mutex_unlock(&lock);
}

NAMED void join_all(const pthread_t *workers)
{
    for (int i = 0; i < WORKERS; i++)
        join(workers[i]);
}

NAMED void signal_for_broadcast(void)
{
    pthread_t workers[WORKERS];
    start_pool(workers);
    pthread_mutex_lock(&lock);
    stopping = true;
    (healthy ? pthread_cond_broadcast : pthread_cond_signal)(&work);
    pthread_mutex_unlock(&lock);
    join_all(workers);
}

/* Healthy either way: the pool has had work from the thread that now joins it. */
NAMED void idle_pool(void)
{
    pthread_t workers[WORKERS];
    start_pool(workers);
    ask(true);
    join_all(workers);
}

static void finish_quickly(void)
{
    pthread_mutex_lock(&lock);
    pthread_cond_signal(&answer);
    pthread_mutex_unlock(&lock);
}

/* Healthy either way: one of two helpers has reported early, and the other is still busy. */
NAMED void slow_helper(void)
{
    spawn("slow", idle);
    join(spawn("quick", finish_quickly));
    pthread_mutex_lock(&lock);
    pthread_cond_wait(&answer, &lock);
}

static void accept_requests(void)
{
    poll(NULL, 0, -1);
}

/* Healthy either way: no request has come since a handshake at the start. */
NAMED void quiet_server(void)
{
    spawn("acceptor", accept_requests);
    spawn("server", serve_jobs);
    ask(true);
    pthread_mutex_lock(&lock);
    pthread_cond_wait(&answer, &lock);
}

NAMED void consume(void)
{
    for (int round = 0;; round++) {
        sem_wait(&items);
        if (healthy || round != 1)
            sem_post(&spaces);
    }
}

NAMED void missing_post(void)
{
    sem_init(&items, 0, 0);
    sem_init(&spaces, 0, 0);
    spawn("consumer", consume);
    for (int round = 0; round < 3; round++) {
        sem_post(&items);
        sem_wait(&spaces);
    }
}

NAMED void meet_twice(void)
{
    bool is_last = pthread_barrier_wait(&meeting) != 0;
    if (healthy || !is_last)
        pthread_barrier_wait(&meeting);
}

static void meet_in_threads(int count)
{
    pthread_t workers[WORKERS];
    pthread_barrier_init(&meeting, NULL, count);
    for (volatile int i = 0; i < WORKERS; i++)
        workers[i] = spawn("worker", meet_twice);
    join_all(workers);
}

static void left_barrier_early(void)
{
    meet_in_threads(WORKERS);
}

static void wrong_barrier_count(void)
{
    meet_in_threads(WORKERS + !healthy);
}

static pthread_t logger;

static void log_for_ever(void)
{
    sem_wait(&items);
}

static void join_logger(void)
{
    join(logger);
}

static void join_in_exit(void)
{
    logger = spawn("logger", log_for_ever);
    if (healthy)
        join_logger();
    atexit(join_logger);
    exit(0);
}

NAMED void want_outer(void)
{
    pthread_mutex_lock(&outer);
    pthread_mutex_unlock(&outer);
}

NAMED void fetch(void)
{
    char byte;
    socketpair(AF_UNIX, SOCK_STREAM, 0, channel);
    recv(channel[0], &byte, 1, 0);
}

NAMED void refresh(void)
{
    pthread_mutex_lock(&outer);
    done();
    if (healthy)
        pthread_mutex_unlock(&outer);
    fetch();
}

NAMED void want_through_lock(void)
{
    pthread_mutex_lock(&lock);
    done();
    want_outer();
    pthread_mutex_unlock(&lock);
}

/* Twelve threads wait for the lock, and one more waits behind one of them. */
NAMED void socket_under_lock(void)
{
    spawn("refresher", refresh);
    await();
    for (int i = 0; i < 11; i++)
        spawn("client", want_outer);
    spawn("middle", want_through_lock);
    await();
    pthread_mutex_lock(&lock);
}

NAMED void want_lock_to_signal(void)
{
    announce();
    done();
    await_sleepers(1);
    pthread_mutex_unlock(&lock);
    want_outer();
    idle();
}

/* The one thread that signals needs the lock that the waiter keeps. */
NAMED void nested_monitor(void)
{
    if (!healthy)
        pthread_mutex_lock(&outer);
    spawn("signaller", want_lock_to_signal);
    await();
    serve_jobs();
}

NAMED void write_errors(void)
{
    static char text[2 << 20]; /* a pipe takes 16 pages, of up to 64K */
    close(channel[0]);
    close(errors[0]);
    if (write(errors[1], text, healthy ? 1 : sizeof text) > 0)
        idle();
}

/* It reads the child's output to the end before it reads the child's errors. */
NAMED void two_pipes(void)
{
    char byte;
    if (pipe(channel) != 0 || pipe(errors) != 0)
        abort();
    spawn_child("child", write_errors);
    close(channel[1]);
    close(errors[1]);
    if (read(channel[0], &byte, 1) < 0)
        abort();
}

NAMED void read_own_pipe(void)
{
    char byte;
    if (read(channel[0], &byte, 1) < 0)
        abort();
}

static void read_to_the_end(void)
{
    char byte;
    close(channel[1]);
    while (read(channel[0], &byte, 1) > 0)
        continue;
}

NAMED void unclosed_pipe(void)
{
    if (pipe(channel) != 0)
        abort();
    pid_t child = spawn_child("child", read_to_the_end);
    if (healthy)
        spawn("acceptor", accept_requests); /* it may have something to write */
    waitpid(child, NULL, 0);
}

/* Healthy either way: any thread may write to the pipe. */
NAMED void self_pipe(void)
{
    if (pipe(channel) != 0)
        abort();
    join(spawn("reader", read_own_pipe));
}

NAMED void wait_until_cancelled(void)
{
    pthread_mutex_lock(&lock);
    sleepers++;
    while (!stopping)
        pthread_cond_wait(&work, &lock);
    pthread_mutex_unlock(&lock);
}

/* A cancelled waiter takes its mutex again, and this one has no clean-up handler. */
NAMED void cancelled_waiter(void)
{
    pthread_t waiter = spawn("cancelled", wait_until_cancelled);
    await_sleepers(1);
    stopping = healthy;
    healthy ? pthread_cond_signal(&work) : pthread_cancel(waiter);
    pthread_mutex_unlock(&lock);
    join(waiter);
    pthread_mutex_lock(&lock);
}

NAMED void read_line(void)
{
    char line[2];
    flockfile(stdin);
    done();
    if (fgets(line, sizeof line, stdin))
        abort();
}

NAMED void flush_while_reading(void)
{
    socketpair(AF_UNIX, SOCK_STREAM, 0, channel);
    dup2(channel[0], STDIN_FILENO);
    spawn("reader", read_line);
    await();
    fflush(healthy ? stdout : NULL);
}

static void post_item(int number)
{
    (void)number;
    sem_post(&items);
}

/* Healthy either way: it has passed a handshake, and waits for a signal to shut down. */
NAMED void shutdown_by_signal(void)
{
    sem_init(&items, 0, 0);
    signal(SIGUSR1, post_item);
    pthread_t consumer = spawn("consumer", consume);
    sem_post(&items);
    join(consumer);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"lost-wake-up", lost_wake_up},
        {"lost-by-exited-thread", lost_by_exited_thread},
        {"missing-signal", missing_signal},
        {"signal-for-broadcast", signal_for_broadcast},
        {"missing-post", missing_post},
        {"left-barrier-early", left_barrier_early},
        {"join-in-exit", join_in_exit},
        {"wrong-barrier-count", wrong_barrier_count},
        {"socket-under-lock", socket_under_lock},
        {"nested-monitor", nested_monitor},
        {"two-pipes", two_pipes},
        {"unclosed-pipe", unclosed_pipe},
        {"cancelled-waiter", cancelled_waiter},
        {"flush-while-reading", flush_while_reading},
        {"idle-pool", idle_pool},
        {"slow-helper", slow_helper},
        {"quiet-server", quiet_server},
        {"self-pipe", self_pipe},
        {"shutdown-by-signal", shutdown_by_signal},
        {0},
    };
    return play(scenarios, argc, argv);
}
