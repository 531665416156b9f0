/* The records and recorders of threads: creating and recycling them.
 *
 * Once many threads from one place have ended, later ones are merged: their dependencies are filed
 * under one merged thread, and their own records are recycled. All calls need the table's latch. */
#ifndef SHIM_RECORD_THREADS_THREAD_TABLE_H
#define SHIM_RECORD_THREADS_THREAD_TABLE_H

#include "shim/record/locks/recorder.h"

/* The latest thread to have had a pthread_t. */
struct handle {
    uintptr_t key;
    struct handle *next;
    struct recorder *recorder; /* still that thread's if its serial agrees */
    uint32_t serial;           /* 0 once joined */
    trace_ref identity;
};

__attribute__((warn_unused_result)) bool thread_table_open(void);
void thread_table_close(void);

/* A recorder for a new thread, in the TRACE_STARTING state; or NULL. `parent` is NULL for a thread
 * that was not seen to start. */
struct recorder *thread_table_add(const struct recorder *parent, trace_ref created);

/* The thread's records are recycled once it is gone from the kernel: until then, it may lock. */
void thread_table_retire(struct recorder *recorder);

/* Notes that `joiner` has outlived the thread behind `handle`. */
void thread_table_join(const struct recorder *joiner, const struct handle *handle);

void thread_table_set_handle(pthread_t thread, struct recorder *recorder);
struct handle *thread_table_find_handle(pthread_t thread);

/* NULL if the recorder has been recycled. */
struct recorder *handle_recorder(const struct handle *handle);

#endif
