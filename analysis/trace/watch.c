#include "analysis/trace/watch.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/model/model.h"
#include "analysis/trace/wakers.h"

static bool open_quietly(struct trace_file *file, const char *path, int access)
{
    char *error = NULL;
    bool opened = trace_file_open(file, path, access, &error);
    free(error);
    return opened;
}

/* The long waits, as far as they can be told without the locks' records. */
struct suspects {
    uint64_t hash;
    bool any_holder; /* among them, or among the threads that have ended */
    size_t joins;
    size_t at_large; /* threads that run, or whose wait is short or has a deadline */
    uint64_t shortest_ns;
};

static void consider(struct suspects *suspects, const struct thread_snapshot *thread, uint64_t now,
                     uint64_t long_wait_ns)
{
    const struct trace_wait *wait = &thread->wait;
    uint64_t wait_ns = now > wait->since_ns ? now - wait->since_ns : 0;
    bool is_long = wait_is_on(wait) && wait_ns >= long_wait_ns;
    bool endless = is_long && wait->blocking_mode == TRACE_FOREVER;
    if (thread->state == TRACE_STARTING || thread->state == TRACE_RUNNING)
        suspects->at_large += !endless;
    if (thread->state == TRACE_ENDED && thread->depth > 0) {
        suspects->hash = hash_number(suspects->hash, thread->serial);
        suspects->any_holder = true;
    }
    /* The deadline of a condition wait does not bound the taking of its mutex. */
    if (!endless && !(is_long && wait->kind == TRACE_WAIT_CONDITION))
        return;
    suspects->hash = hash_number(hash_number(suspects->hash, thread->serial), wait->serial);
    suspects->any_holder |= thread->depth > 0;
    suspects->joins += wait->kind == TRACE_WAIT_JOIN;
    if (wait_ns < suspects->shortest_ns)
        suspects->shortest_ns = wait_ns;
}

static uint64_t suspicion(const struct trace_file *file, uint64_t long_wait_ns)
{
    struct thread_snapshots roll = thread_snapshots_take(file);
    struct suspects suspects = {.hash = HASH_START, .shortest_ns = UINT64_MAX};
    uint64_t now = monotonic_ns();
    for (size_t i = 0; i < roll.count; i++)
        consider(&suspects, &roll.items[i], now, long_wait_ns);
    bool any = suspects.shortest_ns != UINT64_MAX;
    bool standstill = any && suspects.at_large == 0;
    if (standstill) {
        suspects.hash = hash_number(suspects.hash, wakers_now(&file->header, &roll));
        suspects.hash = hash_number(suspects.hash, suspects.shortest_ns >= WAKING_NS);
        suspects.hash = hash_number(suspects.hash, suspects.shortest_ns >= OVERDUE_NS);
    }
    free(roll.items);
    bool cycle = any && (suspects.any_holder || suspects.joins > 1);
    return standstill || cycle ? suspects.hash | 1 : 0;
}

bool trace_glance(const char *path, uint64_t long_wait_ns, struct glance *glance)
{
    struct trace_file file;
    if (!open_quietly(&file, path, O_RDONLY))
        return false;
    *glance = (struct glance){.pid = file.header.pid, .running = file.running};
    if (file.running)
        glance->suspicion = suspicion(&file, long_wait_ns);
    trace_file_close(&file);
    return true;
}

void trace_mark_end(const char *path, uint64_t ended_ns)
{
    struct trace_file file;
    if (!open_quietly(&file, path, O_RDWR | O_NOFOLLOW))
        return;
    if (!file.running && !file.header.exited_ns && ended_ns > file.header.latest_ns) {
        /* Should this fail, the last waits merely look shorter than they were. */
        ssize_t written =
            pwrite(file.fd, &ended_ns, sizeof ended_ns, offsetof(struct trace_header, latest_ns));
        (void)written;
    }
    trace_file_close(&file);
}
