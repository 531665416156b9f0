#include "shim/steer/steer.h"

bool steering;

void steer_start(const struct option_value *plan)
{
    (void)plan;
}

void steer_request(struct recorder *self, const struct trace_lock *lock, trace_ref stack,
                   enum trace_mode mode, enum trace_patience patience, bool relock)
{
    (void)self, (void)lock, (void)stack, (void)mode, (void)patience, (void)relock;
}
