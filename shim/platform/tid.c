#include "shim/platform/tid.h"

#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "shim/platform/syscall.h"

struct process_page process_page;
intptr_t tid_offset;

/* Outside the page, so a child inherits it. */
static _Atomic uint32_t generations;

static _Thread_local uint32_t generation_before_fork;

bool process_page_start(void)
{
    fork_generation_renew();
    return SYSCALL(SYS_madvise, &process_page, sizeof process_page, MADV_WIPEONFORK) == 0;
}

static void note_generation(void)
{
    generation_before_fork = fork_generation();
}

static void wipe_if_unchanged(void)
{
    if (process_page.generation == generation_before_fork)
        memset(&process_page, 0, sizeof process_page);
}

void process_page_load(void)
{
    enum { NO_SUCH_ADVICE = -1 };
    if (SYSCALL(SYS_madvise, &process_page, sizeof process_page, NO_SUCH_ADVICE) == 0)
        pthread_atfork(note_generation, NULL, wipe_if_unchanged);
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

/* glibc is asked for the TID of a made-up thread descriptor in which every word holds its own
 * number. glibc may read any other field too, so it is longer than a real one. */
bool tid_probe(void)
{
    enum { WORDS = 1024 };
    static _Alignas(CACHE_LINE_BYTES) int descriptor[WORDS];
    for (int i = 0; i < WORDS; i++)
        descriptor[i] = i + 1;
    int word = thread_tid((pthread_t)descriptor) - 1;
    if (word < 0 || word >= WORDS)
        return false;
    tid_offset = (intptr_t)(pthread_self() + word * sizeof(int) - thread_pointer());
    return current_tid() == thread_tid(pthread_self());
}
