/* libFuzzer target: any bytes as a trace, through the reader, the detectors and every format. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/text.h"
#include "analysis/trace/read.h"
#include "analysis/trace/watch.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/fuzz/reports.h"

/* Bits of the header's error number choose how the input is read. */
enum { AS_RUNNING = 1, BY_SITE = 2, VERBOSE = 4 };

enum { MOST_RECORDS = 4096, BUSY_BYTES = 128 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct trace_header header = {0};
    memcpy(&header, data, size < sizeof header ? size : sizeof header);
    int fd = memfd_create("trace", MFD_CLOEXEC);
    if (fd < 0 || write(fd, data, size) != (ssize_t)size)
        abort();
    if (header.loss_errno & AS_RUNNING)
        flock(fd, LOCK_EX);

    char *path = text_format("/proc/self/fd/%d", fd);
    char *error = NULL;
    struct trace_status status;
    trace_poll(path, 0, &status);
    struct model *model = model_read(path, &(struct read_options){0}, &error);
    if (!model == !error)
        abort();
    if (model)
        write_reports(&(struct recording){&model, 1}, header.loss_errno & BY_SITE,
                      header.loss_errno & VERBOSE);
    model_free(model);
    free(error);
    free(path);
    close(fd);
    return 0;
}

static uint32_t pick(uint64_t *state, size_t choices)
{
    *state = hash_number(*state, 0);
    return (uint32_t)(*state % choices);
}

struct piece {
    uint32_t offset, size;
    uint16_t kind;
};

/* The header, then the records. */
static size_t list_pieces(const uint8_t *data, size_t size, struct piece pieces[MOST_RECORDS])
{
    size_t count = 0;
    pieces[count++] = (struct piece){0, offsetof(struct trace_header, algorithms), TRACE_FREE};
    struct trace_record record;
    for (uint32_t at = TRACE_FIRST_RECORD; count < MOST_RECORDS && at + TRACE_UNIT <= size;
         at += record.units * TRACE_UNIT) {
        memcpy(&record, data + at, sizeof record);
        if (record.units == 0 || (size_t)record.units * TRACE_UNIT > size - at)
            break;
        pieces[count++] = (struct piece){at, record.units * TRACE_UNIT, record.kind};
    }
    return count;
}

/* Every kind gets the same attention, however many records it has. */
static struct piece pick_piece(uint64_t *state, const struct piece *pieces, size_t count)
{
    uint32_t kind = pick(state, TRACE_KINDS);
    size_t first = pick(state, count);
    for (size_t i = 0; i < count; i++)
        if (pieces[(first + i) % count].kind == kind)
            return pieces[(first + i) % count];
    return pieces[first];
}

/* Most of a trace is zeros, and moving any byte breaks every reference behind it. So this mostly
 * changes one field in place, often to a reference. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed)
{
    static struct piece pieces[MOST_RECORDS];
    uint64_t state = seed;
    if (size <= TRACE_FIRST_RECORD || pick(&state, 32) == 0)
        return LLVMFuzzerMutate(data, size, most);
    size_t count = list_pieces(data, size, pieces);
    struct piece piece = pick_piece(&state, pieces, count);
    size_t span = piece.size > BUSY_BYTES && pick(&state, 4) ? BUSY_BYTES : piece.size;
    uint8_t *field = data + piece.offset + pick(&state, span / sizeof(uint32_t)) * sizeof(uint32_t);
    const uint32_t values[] = {pick(&state, 8), UINT32_MAX - pick(&state, 2),
                               pick_piece(&state, pieces, count).offset};
    size_t choice = pick(&state, COUNT_OF(values) + 1);
    if (choice < COUNT_OF(values))
        memcpy(field, &values[choice], sizeof *values);
    else
        LLVMFuzzerMutate(field, sizeof *values, sizeof *values);
    return size;
}
