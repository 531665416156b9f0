/* What sampling has gathered. Each sample stands for the time since the one before. */
#ifndef ANALYSIS_INSPECT_SAMPLE_H
#define ANALYSIS_INSPECT_SAMPLE_H

#include "analysis/base/numbering.h"
#include "analysis/inspect/waits/wait.h"

/* One thread's waiting at one object with one stack. Waits known to be idle have none. */
struct sampled_wait {
    struct call_stack stack;
    struct found_wait wait;
    size_t thread; /* its index in the samples */
    uint64_t count, ns;
};

struct sampled_thread {
    uint32_t tid, inner_tid;
    char name[TASK_NAME_SIZE];
    uint64_t lived_ns, idle_ns; /* the second leaves out its sampled waits */
    uint64_t call_hash;         /* of its call's arguments in the last sample */
    size_t last_wait;           /* one more than the index of its last sampled wait; 0 for none */
    int call_fd;                /* its /proc file `syscall`; -1 if that is not kept open */
    bool was_idle;              /* that call was recognized as an idle wait */
};

/* Of one process. All zero is an empty one. */
struct samples {
    struct sampled_wait *waits;
    struct sampled_thread *threads;
    size_t wait_count, thread_count;
    struct numbering wait_numbers, thread_numbers;
    uint64_t sampled_ns;
    uint64_t overflow_ns; /* futex waits for which `waits` had no space */
    uint64_t mapped_ns;   /* when the mappings were last read for a sample */
    struct arena arena;
};

struct sampler {
    uint64_t sampled_ns, listed_ns; /* when it last sampled, and last listed the threads */
    uint64_t elapsed_ns;
    uint64_t owed_ns; /* processor time that no pause has made up for yet */
    uint64_t spent_ns;
    uint64_t random;
};

/* Closes the files that sampling keeps open. */
void samples_close(struct samples *samples);
void samples_free(struct samples *samples);

#endif
