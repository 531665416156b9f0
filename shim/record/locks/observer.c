#include "shim/record/locks/observer.h"

const struct request_observer *observer;
