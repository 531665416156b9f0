#include "shim/algorithms/barrier/seats.h"

#include "shim/algorithms/base/loan.h"

STATE_FITS(struct loan, BARRIER_STATE_BYTES);

/* Each seat's row is its flags, and then the last round that it finished. */
struct hall {
    struct arena_header header;
    _Atomic uint64_t arrivals;
    _Atomic uint32_t rows[];
};

static struct arena halls;

static size_t hall_bytes(size_t words)
{
    return sizeof(struct hall) + words * sizeof(uint32_t);
}

static uint32_t hall_join(struct loan *loan, size_t words)
{
    uint32_t block;
    while (!(block = loan_join(loan))) {
        block = arena_take(&halls, hall_bytes(words));
        struct hall *hall = arena_at(block);
        STORE(&hall->arrivals, 0, relaxed); /* loan_offer() publishes these */
        for (size_t i = 0; i < words; i++)
            STORE(&hall->rows[i], 0, relaxed);
        if (loan_offer(loan, block))
            break;
        arena_give(&halls, block, hall_bytes(words));
    }
    return block;
}

bool seats_arrive(void *state, uint32_t n, uint32_t flags, void (*meet)(const struct seat *))
{
    struct loan *loan = state;
    size_t words = (size_t)n * (flags + 1);
    uint32_t block = hall_join(loan, words);
    struct hall *hall = arena_at(block);
    uint64_t earlier = FETCH_ADD(&hall->arrivals, 1, relaxed);
    struct seat seat = {
        .me = (uint32_t)(earlier % n),
        .n = n,
        .round = (uint32_t)(earlier / n) + 1,
        .width = flags + 1,
        .rows = hall->rows,
    };
    _Atomic uint32_t *finished = seat_flag(&seat, seat.me, flags);
    flag_await(finished, seat.round - 1);
    meet(&seat);
    flag_set(finished, seat.round);
    if (loan_leave(loan))
        arena_give(&halls, block, hall_bytes(words));
    return seat.me == n - 1;
}
