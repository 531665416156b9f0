/* The shipped ticket lock, whose unlock wakes nobody. */
#include "shim/algorithms/base/await.h"
#include "tests/model_check/flawed.h"

#define notify_watchers(object, topic) (void)0
#define mutex_ticket ticket_without_wake_up

#include "shim/algorithms/mutex/ticket.c"
