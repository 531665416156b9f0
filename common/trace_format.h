/* The trace file, version 2.
 *
 * A trace is the live state of one process image, kept in a shared file mapping: a header, then
 * records laid end to end up to `used`. A reference (`trace_ref`) is a record's byte offset in the
 * file, and 0 is none. Integers are little-endian; times are CLOCK_MONOTONIC nanoseconds.
 *
 * A record's size is written before `used` passes it, and never changes. Its kind is stored last,
 * with release, so after a crash a record is whole or TRACE_FREE. A copy of a running process's
 * trace may catch a record half written, or meet a reference to a recycled one, so a reader checks
 * every reference. It skips kinds that it does not know. Fields marked "private" mean nothing
 * outside the process.
 *
 * The fields of version 1 never move. A later field takes reserved bytes, which were zero, or goes
 * at the end of its record, where the reader asks RECORD_HAS() first. */
#ifndef COMMON_TRACE_FORMAT_H
#define COMMON_TRACE_FORMAT_H

#include "common/trace/activity.h"
#include "common/trace/code.h"
#include "common/trace/header.h"
#include "common/trace/locks.h"
#include "common/trace/order.h"
#include "common/trace/record.h"
#include "common/trace/threads.h"
#include "common/trace/waiting.h"

#endif
