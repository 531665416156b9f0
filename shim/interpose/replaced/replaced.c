#include "shim/interpose/replaced/replaced.h"

void replace_calls(struct sync_calls *calls, const struct option_value options[OPTION_COUNT])
{
    (void)calls;
    (void)options;
}

void replaced_start(void)
{
}

bool replaced_readers_queue(const struct option_value options[OPTION_COUNT])
{
    (void)options;
    return false;
}
