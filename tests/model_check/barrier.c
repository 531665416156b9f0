/* Calls: the digit is the number of rounds. */
#include "shim/algorithms/base/semaphore.h"
#include "tests/model_check/scenarios.h"

static struct {
    unsigned arrived, left, serial, called;
} seen;

static struct semaphore places;

static unsigned rounds(void)
{
    return (unsigned)(check.calls[0] - '0');
}

static void begin(void)
{
    memset(&seen, 0, sizeof seen);
}

static void arrive(uint32_t n)
{
    const struct barrier_algorithm *algorithm = check.algorithm;
    seen.arrived++;
    bool serial = algorithm->wait(object, n);
    seen.serial += serial;
    MODEL_ASSERT(++seen.left <= seen.arrived / n * n);
}

/* Each writes its own datum before a round, and reads everybody's after it. */
static void go_round(unsigned me)
{
    unsigned n = thread_count();
    for (unsigned round = 0; round < rounds(); round++) {
        model_write(round % 2 * n + me, MODEL_HERE);
        arrive(n);
        MODEL_ASSERT(seen.arrived >= (round + 1) * n);
        for (unsigned other = 0; other < n; other++)
            model_read(round % 2 * n + other, MODEL_HERE);
    }
}

static void one_serial_each_round(void)
{
    MODEL_ASSERT(seen.serial == rounds());
}

const struct property barrier_rounds = {"rounds", false, begin, go_round, one_serial_each_round};

static void begin_with_two_places(void)
{
    begin();
    STORE(&places.count, 2, relaxed);
}

/* Three threads share a barrier for two, admitted as the library admits them. */
static void take_part(unsigned me)
{
    (void)me;
    while (seen.called++ < 2 * rounds()) {
        P(&places, FOREVER);
        arrive(2);
        V(&places);
    }
}

const struct property barrier_changing_threads = {"changing threads", false, begin_with_two_places,
                                                  take_part, one_serial_each_round};
