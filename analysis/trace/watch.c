#include "analysis/trace/watch.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/model/model.h"
#include "analysis/trace/wakers.h"
#include "analysis/trace/writer.h"

static bool open_quietly(struct trace_file *file, const char *path, int access)
{
    char *error = NULL;
    bool opened = trace_file_open(file, path, access, &error);
    free(error);
    return opened;
}

/* The long waits, as far as they can be told without the locks' records. */
struct long_waits {
    uint64_t hash;
    bool any_holder; /* among them, or among the threads that have ended */
    size_t joins;
    size_t active; /* threads that run, or whose wait is short or has a deadline */
    uint64_t shortest_ns;
};

static void count_thread(struct long_waits *waits, const struct thread_snapshot *thread,
                         uint64_t now, uint64_t long_wait_ns)
{
    const struct trace_wait *wait = &thread->wait;
    uint64_t wait_ns = now > wait->since_ns ? now - wait->since_ns : 0;
    bool is_long = wait_is_on(wait) && wait_ns >= long_wait_ns;
    bool endless = is_long && wait->blocking_mode == TRACE_FOREVER;
    if (thread->state == TRACE_STARTING || thread->state == TRACE_RUNNING)
        waits->active += !endless;
    if (thread->state == TRACE_ENDED && thread->depth > 0) {
        waits->hash = hash_number(waits->hash, thread->serial);
        waits->any_holder = true;
    }
    /* The deadline of a condition wait does not bound the taking of its mutex. */
    if (!endless && !(is_long && wait->kind == TRACE_WAIT_CONDITION))
        return;
    waits->hash = hash_number(hash_number(waits->hash, thread->serial), wait->serial);
    waits->any_holder |= thread->depth > 0;
    waits->joins += wait->kind == TRACE_WAIT_JOIN;
    if (wait_ns < waits->shortest_ns)
        waits->shortest_ns = wait_ns;
}

static uint64_t hash_long_waits(const struct trace_file *file, uint64_t long_wait_ns)
{
    struct thread_snapshots threads = thread_snapshots_take(file);
    struct long_waits waits = {.hash = HASH_START, .shortest_ns = UINT64_MAX};
    uint64_t now = writer_time(file, monotonic_ns());
    for (size_t i = 0; i < threads.count; i++)
        count_thread(&waits, &threads.items[i], now, long_wait_ns);
    bool any = waits.shortest_ns != UINT64_MAX;
    bool all_blocked = any && waits.active == 0;
    if (all_blocked) {
        waits.hash = hash_number(waits.hash, wakers_now(&file->header, writer_pid(file), &threads));
        waits.hash = hash_number(waits.hash, waits.shortest_ns >= WAKING_NS);
        waits.hash = hash_number(waits.hash, waits.shortest_ns >= OVERDUE_NS);
    }
    free(threads.items);
    bool cycle = any && (waits.any_holder || waits.joins > 1);
    return all_blocked || cycle ? waits.hash | 1 : 0;
}

bool trace_poll(const char *path, uint64_t long_wait_ns, struct trace_status *status)
{
    struct trace_file file;
    if (!open_quietly(&file, path, O_RDONLY))
        return false;
    *status = (struct trace_status){.pid = file.header.pid,
                                    .running = file.running,
                                    .unrecorded_child = file.header.unrecorded_child != 0};
    if (file.running)
        status->long_waits = hash_long_waits(&file, long_wait_ns);
    trace_file_close(&file);
    return true;
}

void trace_mark_end(const char *path, uint64_t ended_ns)
{
    struct trace_file file;
    if (!open_quietly(&file, path, O_RDWR | O_NOFOLLOW))
        return;
    ended_ns = writer_time(&file, ended_ns);
    if (!file.running && !file.header.exited_ns && ended_ns > file.header.latest_ns) {
        /* Should this fail, the last waits merely look shorter than they were. */
        ssize_t written =
            pwrite(file.fd, &ended_ns, sizeof ended_ns, offsetof(struct trace_header, latest_ns));
        (void)written;
    }
    trace_file_close(&file);
}
