/* Which thread, and which process, this is: without a system call, and right after any fork. */
#ifndef SHIM_PLATFORM_TID_H
#define SHIM_PLATFORM_TID_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

#include "shim/platform/processor.h"

/* The kernel zeroes this page in the child of any fork, even one that runs no atfork handler or
 * runs the host's before ours. A vfork child shares it, and so counts as its parent. */
struct process_page {
    _Alignas(MOST_PAGE_BYTES) _Atomic uint32_t generation;
    _Atomic uint32_t code_version; /* the recorder's: see recorder.h */
    _Atomic uint32_t trace_state;  /* the recorder's */
};

extern struct process_page process_page HIDDEN;
extern intptr_t tid_offset HIDDEN; /* from the thread pointer */

/* Finds `tid_offset`. False if glibc keeps no such field. */
bool tid_probe(void);

/* False if the kernel refuses to wipe the page. */
bool process_page_start(void);

/* Has fork() wipe the page under an emulator that accepts the request and ignores it. Allocates. */
void process_page_load(void);

uint32_t fork_generation_renew(void);

/* The TID that glibc has for a live thread, which is what it writes into a mutex. */
int thread_tid(pthread_t thread);

/* 1 in a process that exec made, and greater in a child than in its parent. Relaxed: the number
 * publishes nothing. */
static inline uint32_t fork_generation(void)
{
    uint32_t generation = atomic_load_explicit(&process_page.generation, memory_order_relaxed);
    return LIKELY(generation) ? generation : fork_generation_renew();
}

/* Reads glibc's field on every call: a sandbox that forks by a raw clone rewrites it. */
ALWAYS_INLINE int current_tid(void)
{
    return thread_word(tid_offset);
}

#endif
