/* The lightswitch: a group shares one semaphore, which the first in takes and the last out posts.
 */
#ifndef EXAMPLES_LIGHTSWITCH_H
#define EXAMPLES_LIGHTSWITCH_H

#include <semaphore.h>

struct lightswitch {
    sem_t mutex;
    int inside;
};

static inline void lightswitch_init(struct lightswitch *group)
{
    sem_init(&group->mutex, 0, 1);
    group->inside = 0;
}

static inline void lightswitch_enter(struct lightswitch *group, sem_t *room)
{
    sem_wait(&group->mutex);
    if (++group->inside == 1)
        sem_wait(room);
    sem_post(&group->mutex);
}

static inline void lightswitch_leave(struct lightswitch *group, sem_t *room)
{
    sem_wait(&group->mutex);
    if (--group->inside == 0)
        sem_post(room);
    sem_post(&group->mutex);
}

#endif
