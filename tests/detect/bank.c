/* Large lock graphs.   bank SCENARIO ACCOUNTS THREADS TRANSFERS-EACH */
#include "tests/detect/subject.h"

static pthread_mutex_t *accounts, vault = PTHREAD_MUTEX_INITIALIZER;
static long account_count, thread_count, transfer_count;
static uint64_t seed = 1;

static long random_below(long limit)
{
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (long)(seed >> 33) % limit;
}

DISTINCT static void transfer(long from, long to)
{
    pthread_mutex_lock(&accounts[from]);
    pthread_mutex_lock(&accounts[to]);
    pthread_mutex_unlock(&accounts[to]);
    pthread_mutex_unlock(&accounts[from]);
}

enum direction { DOWNWARD = -1, EITHER_WAY, UPWARD };

static void transfer_at_random(enum direction direction)
{
    for (long i = 0; i < transfer_count; i++) {
        long from = random_below(account_count);
        long to = (from + 1 + random_below(account_count - 1)) % account_count;
        bool swap = (to - from) * direction < 0;
        transfer(swap ? to : from, swap ? from : to);
    }
}

static void careless_teller(long number)
{
    (void)number;
    transfer_at_random(EITHER_WAY);
}

static void orderly_teller(long number)
{
    (void)number;
    transfer_at_random(UPWARD);
}

static void contrary_teller(long number)
{
    (void)number;
    transfer_at_random(DOWNWARD);
}

static void guarded_teller(long number)
{
    pthread_mutex_lock(&vault);
    careless_teller(number);
    pthread_mutex_unlock(&vault);
}

static void neighborly_teller(long number)
{
    transfer(number % account_count, (number + 1) % account_count);
}

static void any_order(void)
{
    in_turn(thread_count, careless_teller);
}

static void ordered(void)
{
    in_turn(thread_count, orderly_teller);
}

static void ordered_then_closed(void)
{
    ordered();
    for (long i = 0; i < account_count; i++)
        pthread_mutex_destroy(&accounts[i]);
}

static void ordered_after_setup(void)
{
    transfer(account_count - 1, 0);
    ordered();
}

static void gated(void)
{
    in_turn(thread_count, guarded_teller);
}

static void two_shifts(void)
{
    in_turn(thread_count / 2, orderly_teller);
    in_turn(thread_count / 2, contrary_teller);
}

static void ring(void)
{
    in_turn(thread_count, neighborly_teller);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"any-order", any_order},
        {"ordered", ordered},
        {"ordered-then-closed", ordered_then_closed},
        {"ordered-after-setup", ordered_after_setup},
        {"gated", gated},
        {"two-shifts", two_shifts},
        {"ring", ring},
    };
    if (argc != 5)
        return 2;
    account_count = strtol(argv[2], NULL, 10);
    thread_count = strtol(argv[3], NULL, 10);
    transfer_count = strtol(argv[4], NULL, 10);
    accounts = calloc(account_count, sizeof *accounts);
    for (long i = 0; i < account_count; i++)
        pthread_mutex_init(&accounts[i], NULL);
    return RUN_SCENARIO(scenarios, argv[1]);
}
