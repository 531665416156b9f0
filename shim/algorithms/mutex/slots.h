/* Runs an algorithm that is written for threads numbered 0 to n-1.
 *
 * The algorithm's shared variables are attached to a mutex while some thread holds or wants it, and
 * each such thread takes a number, its slot. Threads past the nth wait for a slot in order of
 * arrival. */
#ifndef SHIM_ALGORITHMS_MUTEX_SLOTS_H
#define SHIM_ALGORITHMS_MUTEX_SLOTS_H

#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/await.h"

/* The variables start as zero, or as the last thread to use them left them. */
struct protocol {
    unsigned slots; /* at most 32 */
    size_t bytes;
    bool (*enter)(void *shared, unsigned me, struct deadline *deadline);
    void (*leave)(void *shared, unsigned me);

    /* May be NULL. The first part of the entry protocol, which never waits and fixes the thread's
     * place. Threads that had to wait for a slot go through it in order of arrival. */
    void (*doorway)(void *shared, unsigned me);
};

bool slots_try_lock(const struct protocol *protocol, void *state);
bool slots_lock(const struct protocol *protocol, void *state, struct deadline *deadline);
void slots_unlock(const struct protocol *protocol, void *state);

/* Defines the mutex algorithm `name` from the fields of a protocol. */
#define MUTEX_WITH_SLOTS(name, ...)                                  \
    static const struct protocol name##_protocol = {__VA_ARGS__};    \
    static bool name##_try_enter(void *state)                        \
    {                                                                \
        return slots_try_lock(&name##_protocol, state);              \
    }                                                                \
    static bool name##_enter(void *state, struct deadline *deadline) \
    {                                                                \
        return slots_lock(&name##_protocol, state, deadline);        \
    }                                                                \
    static void name##_leave(void *state)                            \
    {                                                                \
        slots_unlock(&name##_protocol, state);                       \
    }                                                                \
    DEFINE_MUTEX(name, name##_try_enter, name##_enter, name##_leave)

#endif
