/* The load that starves: a stream of visits, each of which lasts until the next has begun. A busy
 * service gets there by chance. Here it is arranged, so that every run shows it. */
#ifndef EXAMPLES_STREAM_H
#define EXAMPLES_STREAM_H

#include "example.h"

enum { VISITS = 200, VISIT_MS = 5, LONGEST_VISIT_MS = 40 };

static atomic_int visits;

static inline bool stream_flows(void)
{
    return visits < VISITS;
}

/* One visit. If the protocol holds the next visitor back, this one leaves without it. */
static inline void visit(void)
{
    int mine = ++visits;
    pause_ms(VISIT_MS);
    for (int ms = 0; ms < LONGEST_VISIT_MS && visits == mine && stream_flows(); ms++)
        pause_ms(1);
}

/* Returns once the stream has begun, with the number of visits so far. */
static inline int await_stream(void)
{
    while (visits == 0)
        pause_ms(1);
    return visits;
}

#endif
