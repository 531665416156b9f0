/* Model checks the recorder's protocols as they ship, and then each with a planted fault, which the
 * checker must catch. This file also stands in for the trace file. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/model_check/recorder/models.h"

#include "shim/platform/tid.h"
#include "shim/record/store/file.h"
#include "shim/record/store/path.h"
#include "shim/record/store/private_memory.h"
#include "tests/model_check/search.h"

static const struct check {
    const char *name;
    const struct scenario *scenario;
    struct mutation mutation;
    enum outcome expected;
} checks[] = {
    {"latch", &latch_excludes, {0}, PASSED},
    {"latch, holder stopped", &latch_outlasts_stopped_holder, {0}, PASSED},
    {"records", &records_are_seen_whole, {0}, PASSED},
    {"folding, with a dependency", &folding_keeps_counts, {0}, PASSED},
    {"folding, with a waiter", &folding_awaits_waiter, {0}, PASSED},
    {"wait state", &wait_state_is_consistent, {0}, PASSED},
    {"flawed: latch without release",
     &latch_excludes,
     {"latch_release", ORDERS_NOTHING},
     DATA_RACE},
    {"flawed: kind without release",
     &records_are_seen_whole,
     {"record_publish", ORDERS_NOTHING},
     DATA_RACE},
    {"flawed: `used` without release",
     &records_are_seen_whole,
     {"claim", ORDERS_NOTHING},
     ASSERTION},
    {"flawed: generation not advanced",
     &folding_keeps_counts,
     {"move_figures", LOSES_RELAXED_STORES},
     ASSERTION},
    {"flawed: relaxed reference count",
     &folding_keeps_counts,
     {"drop_reference", ORDERS_NOTHING},
     DATA_RACE},
    {"flawed: wait shown without release",
     &wait_state_is_consistent,
     {"wait_state_begin", ORDERS_NOTHING},
     ASSERTION},
    {"flawed: wait ended without a fence",
     &wait_state_is_consistent,
     {"wait_state_end", ORDERS_NOTHING},
     ASSERTION},
    {"flawed: wait read without fences",
     &wait_state_is_consistent,
     {"wait_state_read", ORDERS_NOTHING},
     ASSERTION},
};

extern char per_trace_start[] __asm__("__start_per_trace");
extern char per_trace_end[] __asm__("__stop_per_trace");

static PER_TRACE _Alignas(CACHE_LINE_BYTES) char file[2 * TRACE_FIRST_RECORD];
static const struct scenario *current;

struct trace_header *trace = (struct trace_header *)file;
uint32_t trace_size = sizeof file;
uintptr_t granule_origins[TRACE_SIZE_MOST >> GRANULE_SHIFT];
struct process_page process_page = {.generation = 1};

uint32_t fork_generation_renew(void)
{
    abort();
}

trace_ref trace_grow(uint32_t bytes, enum need need)
{
    (void)bytes, (void)need;
    abort();
}

void trace_path_keep_open(void)
{
    abort();
}

void *private_allocate(uint64_t bytes)
{
    (void)bytes;
    abort();
}

void trace_lose(enum trace_loss loss, int error)
{
    MODEL_ASSERT(loss == TRACE_LOST_STALLED && !error);
    trace->losses |= loss;
}

bool trace_is_complete(void)
{
    return !trace->losses;
}

void machine_reset(void)
{
    seam_reset();
    memset(per_trace_start, 0, (uintptr_t)per_trace_end - (uintptr_t)per_trace_start);
    granule_origins[0] = (uintptr_t)file;
    trace->used = TRACE_FIRST_RECORD;
}

void machine_audit(void)
{
    MODEL_ASSERT(trace->used <= trace_size);
}

static void before(void)
{
    if (current->before)
        current->before();
    seam_set_concurrent(true);
}

/* The fence passes on the thread's last plain stores. */
static void thread(unsigned index)
{
    current->thread(index);
    seam_fence(__ATOMIC_RELAXED, MODEL_HERE);
}

static void after(void)
{
    seam_set_concurrent(false);
    if (current->after)
        current->after();
}

int main(void)
{
    bool all_passed = true;
    for (const struct check *check = checks; check < checks + sizeof checks / sizeof *checks;
         check++) {
        current = check->scenario;
        mutation = check->mutation;
        coverage = (struct coverage){0};
        enum outcome outcome =
            search_all(&(struct scenario){current->threads, before, thread, after}, false,
                       check->expected == PASSED);
        printf("%-4s %-38s %s, after %" PRIu64 " schedules\n",
               outcome == check->expected ? "ok" : "FAIL", check->name, outcome_name(outcome),
               coverage.schedules);
        all_passed &= outcome == check->expected;
    }
    return all_passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
