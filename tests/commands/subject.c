/* A program for `run` to start. Except with `threaded`, it prints its PID once it is ready.
 *
 *   signals   prints the number and value of each signal, until SIGTERM ends it with status 7
 *   rescued   waits on a semaphore that only its handler of SIGUSR1 posts, holding a lock
 *             that another thread wants
 *   stuck     deadlocks with itself; its handler of SIGABRT prints "aborted"
 *   idle      has two threads that sleep until SIGUSR1 comes
 *   threaded  starts and joins a thread, and takes no lock
 *   mask      prints the signals that it inherited as blocked or ignored */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t output_lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t rescue;

static void announce(void)
{
    pthread_mutex_lock(&output_lock);
    printf("%d\n", getpid());
    pthread_mutex_unlock(&output_lock);
}

static int print_signals(void)
{
    sigset_t taken;
    sigfillset(&taken);
    sigdelset(&taken, SIGTSTP);
    sigprocmask(SIG_BLOCK, &taken, NULL);
    announce();
    for (siginfo_t signal;;) {
        if (sigwaitinfo(&taken, &signal) < 0)
            continue;
        printf("%d %d\n", signal.si_signo, signal.si_code == SI_QUEUE ? signal.si_int : 0);
        if (signal.si_signo == SIGTERM)
            return 7;
    }
}

static void post_rescue(int number)
{
    (void)number;
    sem_post(&rescue);
}

static void *announce_and_return(void *unused)
{
    announce();
    return unused;
}

static int await_rescue(void)
{
    sem_init(&rescue, 0, 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = post_rescue, .sa_flags = SA_RESTART},
              NULL);
    announce();
    pthread_t other;
    pthread_mutex_lock(&output_lock);
    pthread_create(&other, NULL, announce_and_return, NULL);
    return sem_wait(&rescue) != 0;
}

static void report_abort(int number)
{
    static const char line[] = "aborted\n";
    _exit(write(STDOUT_FILENO, line, sizeof line - 1) < 0 ? 1 : number);
}

static int deadlock(void)
{
    sigaction(SIGABRT, &(struct sigaction){.sa_handler = report_abort}, NULL);
    announce();
    pthread_mutex_lock(&output_lock);
    return pthread_mutex_lock(&output_lock);
}

static int print_mask(void)
{
    sigset_t blocked;
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    announce();
    for (int number = 1; number < SIGRTMAX; number++) {
        struct sigaction action;
        if (sigismember(&blocked, number) == 1)
            printf("blocked %d\n", number);
        if (sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
            printf("ignored %d\n", number);
    }
    return 0;
}

static void *do_nothing(void *unused)
{
    return unused;
}

static int start_thread(void)
{
    pthread_t thread;
    return pthread_create(&thread, NULL, do_nothing, NULL) || pthread_join(thread, NULL);
}

static void *sleep_on(void *unused)
{
    pause();
    return unused;
}

static int idle(void)
{
    sigset_t awaited;
    pthread_t thread;
    int number;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGUSR1);
    if (pthread_sigmask(SIG_BLOCK, &awaited, NULL) || pthread_create(&thread, NULL, sleep_on, NULL))
        return 1;
    announce();
    return sigwait(&awaited, &number);
}

int main(int argc, char **argv)
{
    setlinebuf(stdout);
    if (argc == 2 && strcmp(argv[1], "signals") == 0)
        return print_signals();
    if (argc == 2 && strcmp(argv[1], "rescued") == 0)
        return await_rescue();
    if (argc == 2 && strcmp(argv[1], "stuck") == 0)
        return deadlock();
    if (argc == 2 && strcmp(argv[1], "mask") == 0)
        return print_mask();
    if (argc == 2 && strcmp(argv[1], "idle") == 0)
        return idle();
    if (argc == 2 && strcmp(argv[1], "threaded") == 0)
        return start_thread();
    fputs("usage: subject signals|rescued|stuck|idle|threaded|mask\n", stderr);
    return 2;
}
