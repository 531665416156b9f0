#include "shim/record/threads/epochs.h"

#include "shim/record/locks/sites.h"

enum { MOST_ORDERS = 256 };

/* How many such calls the thread has made on this semaphore. */
static uint32_t calls_so_far(const struct recorder *self, enum trace_order_kind kind,
                             trace_ref lock)
{
    for (trace_ref ref = self->life.last_order; ref;) {
        const struct trace_order *order = record_at(ref);
        if (order->lock == lock && order->kind == kind)
            return order->first + order->count;
        ref = order->next;
    }
    return 0;
}

static bool extend_last(struct recorder *self, enum trace_order_kind kind, trace_ref lock,
                        uint32_t number)
{
    struct trace_order *last = self->life.last_order ? record_at(self->life.last_order) : NULL;
    if (!last || last->kind != kind || last->lock != lock ||
        last->epoch + last->count != self->epoch || last->first + last->count != number)
        return false;
    STORE_RELAXED(last->count, last->count + 1);
    return true;
}

static bool append(struct recorder *self, enum trace_order_kind kind, trace_ref lock,
                   uint32_t number)
{
    trace_ref ref =
        ++self->life.order_count > MOST_ORDERS ? 0 : record_allocate(sizeof(struct trace_order));
    if (!ref)
        return false;
    struct trace_order *order = record_at(ref);
    order->kind = kind;
    order->thread = self->life.ref;
    order->lock = lock;
    order->epoch = (uint32_t)self->epoch;
    order->count = 1;
    order->first = number;
    order->next = self->life.last_order;
    self->life.last_order = ref;
    record_publish(ref, TRACE_ORDER);
    return true;
}

/* Once a call has been left out, so are all later ones: their numbers would be wrong. */
void order_note(struct recorder *self, enum trace_order_kind kind, struct trace_lock *lock,
                uint64_t round)
{
    if (self->life.is_merged || self->life.order_count > MOST_ORDERS || self->epoch >= INT32_MAX ||
        round >= INT32_MAX || !lock_pin(lock))
        return;
    uint32_t number =
        kind == TRACE_ORDER_BARRIER ? (uint32_t)round : calls_so_far(self, kind, lock_ref(lock));
    if (extend_last(self, kind, lock_ref(lock), number) ||
        append(self, kind, lock_ref(lock), number))
        epoch_advance(self);
    else
        self->life.order_count = MOST_ORDERS + 1;
}
