/* Stacks of contention for flame graph tools: "program;outer;inner;[lock] nanoseconds". */
#include <inttypes.h>
#include <stdlib.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/numbering.h"
#include "analysis/base/text.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/labels.h"
#include "analysis/symbols/names.h"

struct folding {
    struct numbering lines;
    uint64_t *ns; /* by line */
    size_t count;
};

/* The format has no way to escape its separator. */
static void put_part(FILE *line, const char *before, const char *name, const char *after)
{
    char *text = text_printable(name);
    fputs(before, line);
    for (const char *byte = text; *byte; byte++)
        putc(*byte == ';' ? ',' : *byte, line);
    fputs(after, line);
    free(text);
}

static void fold(struct folding *folding, const struct lock *lock, const struct stack *stack,
                 uint64_t ns)
{
    if (ns == 0)
        return;
    struct memory_stream line;
    put_part(memory_stream_open(&line), "", lock->model->program, "");
    struct own_frames frames = own_frames(stack);
    for (size_t i = frames.count; i-- > 0;) {
        char *function = frame_function(frames.items[i]);
        put_part(line.stream, ";", function, "");
        free(function);
    }
    free(frames.items);
    put_part(line.stream, ";[", lock_group_name(lock), "]");
    memory_stream_close(&line);

    size_t number = number_text(&folding->lines, line.bytes);
    if (number == folding->count)
        APPEND(folding->ns, folding->count) = 0;
    folding->ns[number] += ns;
    free(line.bytes);
}

static void fold_waiters(struct folding *folding, const struct lock *lock)
{
    for (size_t i = 0; i < lock->waiting->waiter_count; i++)
        fold(folding, lock, lock->waiting->waiters[i].stack, lock->waiting->waiters[i].wait_ns);
}

static void fold_holders(struct folding *folding, const struct lock *lock)
{
    for (size_t i = 0; i < lock->waiting->holder_count; i++)
        fold(folding, lock, lock->waiting->holders[i].stack, lock->waiting->holders[i].blame_ns);
}

static void write_folding(const struct report *report, FILE *out,
                          void (*fold_lock)(struct folding *folding, const struct lock *lock))
{
    struct folding folding = {0};
    struct ranking ranking = rank_locks(report->recording);
    for (size_t i = 0; i < top_of(report, ranking.contended_count); i++)
        if (ranking.items[i].lock->waiting)
            fold_lock(&folding, ranking.items[i].lock);
    for (size_t i = 0; i < folding.count; i++)
        fprintf(out, "%s %" PRIu64 "\n", (const char *)folding.lines.keys[i], folding.ns[i]);
    free(ranking.items);
    free(folding.ns);
    numbering_free(&folding.lines);
}

void write_folded(const struct report *report, FILE *out)
{
    write_folding(report, out, fold_waiters);
}

void write_folded_holders(const struct report *report, FILE *out)
{
    write_folding(report, out, fold_holders);
}
