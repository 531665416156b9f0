/* Recording the start, the end, the join and the name of each thread. */
#ifndef SHIM_RECORD_EVENTS_THREADS_H
#define SHIM_RECORD_EVENTS_THREADS_H

#include <pthread.h>

#include "shim/record/events/acquire.h"

typedef void *thread_routine(void *argument);

void threads_configure(void);

/* Gives the calling thread, which was not seen to start, a recorder if there is room. */
void thread_adopt(void);

/* Before a thread is created. If it returns a recorder, start the thread with record_thread_entry()
 * and that as its argument, and then call record_thread_created(). */
struct recorder *record_thread_create(thread_routine *routine, void *argument, struct caller caller,
                                      uint32_t *serial);
void *record_thread_entry(void *recorder);

/* `thread` is NULL if the creation failed. */
void record_thread_created(struct recorder *child, uint32_t serial, const pthread_t *thread);

struct join_request {
    pthread_t thread;
    void *result; /* as `block` needs it */
    enum trace_blocking_mode blocking_mode;
    struct time_limit limit;
    struct caller caller;
    int (*block)(const struct join_request *request);
};

/* Carries out the join. */
int record_join(const struct join_request *request);

/* Just before the call. */
void record_cancel(pthread_t thread);

void record_thread_name(pthread_t thread, const char *name);

/* Notes the final name and processor time of a thread that is ending, or has called exit(). */
void thread_note_end(struct recorder *self);

#endif
