/* The writers-first lock, for `writers-first-gated` to build on. */
#ifndef SHIM_ALGORITHMS_RWLOCK_WRITERS_FIRST_H
#define SHIM_ALGORITHMS_RWLOCK_WRITERS_FIRST_H

#include "shim/algorithms/rwlock/lightswitch.h"

struct writers_first {
    struct binary_semaphore room;
    struct binary_semaphore reader_entry; /* held while any writer waits or writes */
    struct binary_semaphore reader_mutex;
    struct binary_semaphore writer_mutex;
    _Atomic uint32_t writers;
};

bool writers_first_read_lock(void *state, reader_word *readers, struct deadline *deadline);
void writers_first_read_unlock(void *state, reader_word *readers);
bool writers_first_write_lock(void *state, reader_word *readers, struct deadline *deadline);
void writers_first_write_unlock(void *state, reader_word *readers);

#endif
