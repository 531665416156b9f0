/* Allocating, publishing and freeing the trace's records.
 *
 * Other threads follow references to records, and readers in other processes scan the file from the
 * first record to the header's `used`. Neither takes a latch.
 *
 *   State      Where         Kind        Who may touch the body   Next state
 *   unclaimed  above `used`  TRACE_FREE  nobody; it is zero       private, by record_allocate()
 *   private    below `used`  TRACE_FREE  the allocating thread    published, by record_publish()
 *   published  below `used`  its own     as its kind says         listed, by record_free()
 *   listed     a free list   TRACE_FREE  the holder of the latch  private, by record_allocate()
 *
 * Invariants:
 *   1. Each record below `used` has its size, which never changes. The release of `used` pairs with
 *      the reader's load of it.
 *   2. Whoever sees a kind, by an acquire, sees all that was written before record_publish().
 *   3. A private record is zero apart from its size, and has one owner.
 *   4. A record lies within one piece of the mapping.
 *
 * tests/model_check/recorder/records.c checks 1 to 3. */
#ifndef SHIM_RECORD_STORE_RECORDS_H
#define SHIM_RECORD_STORE_RECORDS_H

#include "shim/record/store/file.h"
#include "shim/record/store/latch.h"

/* A private record, or 0. If it is two or more whole cache lines long, it shares none with
 * another. */
trace_ref record_allocate(size_t bytes);

/* The same for a record that the trace is complete without: see OPTIONAL. */
trace_ref record_allocate_if_room(size_t bytes);

void record_free(trace_ref ref);

ALWAYS_INLINE void record_publish(trace_ref ref, enum trace_kind kind)
{
    struct trace_record *record = record_at(ref);
    INVARIANT(ref >= TRACE_FIRST_RECORD && ref < LOAD_RELAXED(trace->used));
    INVARIANT(kind == TRACE_FREE || LOAD_RELAXED(record->kind) == TRACE_FREE);
    STORE_RELEASE(record->kind, (uint16_t)kind);
}

/* Keeps a descriptor for the file from now on: see path.h. */
void trace_keep_open(void);

#endif
