#include "shim/platform/tid.h"

#include <sys/mman.h>
#include <time.h>

#include "shim/platform/syscall.h"

struct process_page process_page;
_Thread_local struct cached_tid cached_tid = {.generation = UINT32_MAX};

/* Outside the page, so a child inherits it. */
static _Atomic uint32_t generations;

void process_page_start(void)
{
    SYSCALL(SYS_madvise, &process_page, sizeof process_page, MADV_WIPEONFORK);
    fork_generation_renew();
}

uint32_t fork_generation_renew(void)
{
    uint32_t none = 0;
    uint32_t next = atomic_fetch_add(&generations, 1) + 1;
    return atomic_compare_exchange_strong(&process_page.generation, &none, next) ? next : none;
}

/* A thread's CPU clock is its TID, complemented, above three bits of clock type. */
int thread_tid(pthread_t thread)
{
    clockid_t clock;
    return pthread_getcpuclockid(thread, &clock) == 0 ? ~(clock >> 3) : 0;
}

int current_tid_renew(void)
{
    cached_tid.tid = thread_tid(pthread_self());
    atomic_signal_fence(memory_order_release); /* pairs with current_tid() in a signal handler */
    cached_tid.generation = fork_generation();
    return cached_tid.tid;
}
