/* Two threads deadlock through a shared wrapper, one of them inside a signal handler. */
#include <signal.h>

#include "tests/shim/hosts/host.h"

static pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER, right = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t both_hold;
static volatile sig_atomic_t is_spinning;

static FRAME void take_both(pthread_mutex_t *first, pthread_mutex_t *second)
{
    pthread_mutex_lock(first);
    pthread_barrier_wait(&both_hold);
    pthread_mutex_lock(second);
}

static FRAME void on_signal(int number)
{
    (void)number;
    take_both(&right, &left);
}

/* A leaf function: where there is a link register, its return address never reaches the stack. */
static FRAME void spin(void)
{
    is_spinning = true;
    while (is_spinning)
        continue;
}

static FRAME void *backward(void *unused)
{
    spin();
    return unused;
}

static FRAME void forward(void)
{
    take_both(&left, &right);
}

int main(void)
{
    alarm(TIME_LIMIT_SECONDS);
    pthread_barrier_init(&both_hold, NULL, 2);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL);
    pthread_t thread = start(backward, NULL);
    while (!is_spinning)
        sched_yield();
    pthread_kill(thread, SIGUSR1);
    forward();
    return 1;
}
