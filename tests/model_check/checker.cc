#include "tests/model_check/checker.h"

#include <array>
#include <unistd.h>

#define RL_DO_ASSERT 1 /* Relacy's checks of itself, such as that a schedule can be replayed */
#include <relacy/context.hpp>
#include <relacy/context_base_impl.hpp>

#include <relacy/atomic.hpp>
#include <relacy/atomic_fence.hpp>
#include <relacy/backoff.hpp>
#include <relacy/test_suite.hpp>
#include <relacy/var.hpp>

#include <relacy/stdlib/condition_variable.hpp>
#include <relacy/stdlib/event.hpp>
#include <relacy/stdlib/mutex.hpp>
#include <relacy/stdlib/semaphore.hpp>

namespace
{

/* Relacy's stand-in for one atomic. It reads as zero to every thread until it is stored to. */
using Cell = rl::generic_atomic<uint64_t, true>;

constexpr size_t CELLS = 1024;

constexpr std::array orders = {rl::mo_relaxed, rl::mo_acquire, rl::mo_release, rl::mo_acq_rel,
                               rl::mo_seq_cst};

struct Thread {
    enum { RUNNING, ASLEEP, SETTLING, FINISHED } state = RUNNING;
    const volatile void *word = nullptr;
    uint32_t bits = 0;
    bool timed = false;
    unsigned rank = 0;
};

/* All that lasts for one run of a scenario. */
struct Run {
    std::array<const volatile void *, CELLS> addresses{};
    std::array<rl::var<int>, MODEL_DATA> data;
    std::array<Thread, MODEL_THREADS> threads;
    uintptr_t freed = 0, freed_end = 0;
    unsigned time = 0;
};

const scenario *current;
search current_search;
Run *run;
std::array<Cell *, CELLS> cells_in_use;
size_t cell_count;
cost *spent;
alignas(Cell) char cell_storage[CELLS][sizeof(Cell)];

rl::debug_info info_of(place where)
{
    return {where.function, where.file, where.line};
}

/* Relacy leaves it to chance which threads have seen an initial value. None has. */
template <rl::thread_id_t threads> void mark_unseen(Cell &cell)
{
    auto &history = static_cast<rl::atomic_data_impl<threads> *>(cell.impl_)->history_;
    for (rl::timestamp_t &first_seen : history[cell.last_index_].first_seen_order_)
        first_seen = static_cast<rl::timestamp_t>(-1);
}

Cell &cell_at(const volatile void *address)
{
    size_t slot = (reinterpret_cast<uintptr_t>(address) * 0x9e3779b97f4a7c15 >> 32) % CELLS;
    while (run->addresses[slot] != nullptr && run->addresses[slot] != address)
        slot = (slot + 1) % CELLS;
    if (run->addresses[slot] == nullptr) {
        RL_ASSERT(cell_count < CELLS / 2);
        run->addresses[slot] = address;
        Cell *cell = cells_in_use[cell_count++] = new (cell_storage[slot]) Cell;
        (current->threads == 2 ? mark_unseen<2> : mark_unseen<3>)(*cell);
    }
    return *reinterpret_cast<Cell *>(cell_storage[slot]);
}

/* A uniform choice at every step would hardly ever let one thread get far ahead of another. */
void switch_threads()
{
    spent->steps++;
    unsigned steps = model_chance(16) ? 1 + rl::rand(64) : 1;
    while (steps-- != 0)
        rl::ctx().sched();
}

uint64_t result_of(const atomic_step &step, uint64_t old)
{
    switch (step.operation) {
    case MODEL_ADD:
        return old + step.operand;
    case MODEL_OR:
        return old | step.operand;
    case MODEL_AND:
        return old & step.operand;
    default:
        return step.operand;
    }
}

/* Called by a thread that is about to stop running. True if it should go on itself instead. */
bool release_settler()
{
    Thread *next = nullptr;
    for (unsigned i = 0; i < current->threads; i++) {
        Thread &thread = run->threads[i];
        if (thread.state == Thread::RUNNING || (thread.state == Thread::ASLEEP && thread.timed))
            return false;
        if (thread.state == Thread::SETTLING && (next == nullptr || thread.rank < next->rank))
            next = &thread;
    }
    if (next == nullptr)
        return false;
    next->state = Thread::RUNNING;
    run->time++;
    auto index = static_cast<rl::thread_id_t>(next - run->threads.data());
    if (index == static_cast<rl::thread_id_t>(model_thread()))
        return true;
    rl::ctx().unpark_thread(index, false, RL_INFO);
    return false;
}

template <rl::thread_id_t threads> struct Suite : rl::test_suite<Suite<threads>, threads> {
    Run state;

    void before()
    {
        run = &state;
        cell_count = 0;
        for (auto &datum : state.data)
            datum(RL_INFO) = 0;
        machine_reset();
        current->before();
    }

    void thread(unsigned index)
    {
        current->thread(index);
        state.threads[index].state = Thread::FINISHED;
        release_settler();
    }

    void after()
    {
        if (current->after != nullptr)
            current->after();
        machine_audit();
        spent->schedules++;
        if (spent->steps >= current_search.steps)
            _exit(PASSED);
        while (cell_count > 0)
            cells_in_use[--cell_count]->~Cell();
    }
};

outcome outcome_of(rl::test_result_e result)
{
    switch (result) {
    case rl::test_result_success:
        return PASSED;
    case rl::test_result_user_assert_failed:
        return ASSERTION;
    case rl::test_result_data_race:
        return DATA_RACE;
    case rl::test_result_deadlock:
        return DEADLOCK;
    case rl::test_result_livelock:
        return LIVELOCK;
    default:
        return OTHER_FAILURE;
    }
}

} // namespace

uint64_t model_access(const atomic_step *step)
{
    switch_threads();
    auto address = reinterpret_cast<uintptr_t>(step->address);
    if (address >= run->freed && address < run->freed_end)
        model_fail("the object has been freed", step->place);

    rl::preemption_disabler indivisible(rl::ctx());
    Cell &cell = cell_at(step->address);
    rl::memory_order order = orders[step->order];
    rl::debug_info info = info_of(step->place);
    uint64_t mask = UINT64_MAX >> (64 - 8 * step->size);
    uint64_t value = result_of(*step, cell.debug_value()) & mask;
    uint64_t old = step->expected & mask;
    switch (step->operation) {
    case MODEL_LOAD:
        return cell.load(order, info);
    case MODEL_STORE:
        cell.store(value, order, info);
        return 0;
    case MODEL_CAS:
        cell.compare_exchange_strong(old, value, order, info, rl::mo_relaxed, info);
        return old;
    default:
        return cell.exchange(value, order, info);
    }
}

void model_fence(place where)
{
    if (!model_spins())
        rl::atomic_thread_fence(rl::mo_seq_cst, info_of(where));
}

void model_ordered_fence(order order, place where)
{
    rl::atomic_thread_fence(orders[order], info_of(where));
}

void model_fence_all_threads()
{
    rl::systemwide_fence(RL_INFO);
}

void model_read(unsigned datum, place where)
{
    run->data[datum](info_of(where)).load();
}

void model_write(unsigned datum, place where)
{
    run->data[datum](info_of(where)).store(1);
}

void model_free(const void *address, size_t size)
{
    run->freed = reinterpret_cast<uintptr_t>(address);
    run->freed_end = run->freed + size;
}

void model_fail(const char *why, place where)
{
    rl::ctx().fail_test(why, rl::test_result_user_assert_failed, info_of(where));
}

unsigned model_thread()
{
    return rl::thread_index();
}

void model_yield()
{
    rl::yield(1, RL_INFO);
}

bool model_chance(unsigned odds)
{
    return rl::ctx().is_random_sched() && rl::rand(odds) == 0;
}

bool model_spins()
{
    return current_search.strategy == SEARCH_SPINNING;
}

bool model_sleep(const volatile void *word, uint32_t expected, uint32_t bits, bool timed)
{
    const atomic_step look = {MODEL_CAS,
                              word,
                              sizeof expected,
                              expected,
                              expected,
                              MODEL_relaxed,
                              {__func__, __FILE__, __LINE__}};
    if (model_access(&look) != expected)
        return true;
    Thread &me = run->threads[model_thread()];
    me = {Thread::ASLEEP, word, bits, timed};
    release_settler();
    bool woken =
        rl::ctx().park_current_thread(timed, false, false, RL_INFO) != rl::unpark_reason_timeout;
    me.state = Thread::RUNNING;
    return woken;
}

void model_wake(const volatile void *word, uint32_t bits)
{
    switch_threads();
    for (unsigned i = 0; i < current->threads; i++) {
        Thread &thread = run->threads[i];
        if (thread.state == Thread::ASLEEP && thread.word == word && (thread.bits & bits) != 0) {
            thread.state = Thread::RUNNING;
            rl::ctx().unpark_thread(static_cast<rl::thread_id_t>(i), false, RL_INFO);
        }
    }
}

void model_settle(unsigned rank)
{
    Thread &me = run->threads[model_thread()];
    me.state = Thread::SETTLING;
    me.rank = rank;
    if (!release_settler())
        rl::ctx().park_current_thread(false, false, false, RL_INFO);
    rl::systemwide_fence(RL_INFO); /* much time has passed */
}

unsigned model_time()
{
    return run->time;
}

void model_check(const scenario *checked, search how, bool explain, cost *total)
{
    static constexpr std::array schedulers = {rl::sched_bound, rl::sched_random, rl::sched_random};
    current = checked;
    spent = total;
    *spent = {};
    current_search = how;
    rl::ostringstream report, progress;
    rl::test_params params;
    params.search_type = schedulers[how.strategy];
    params.iteration_count = how.steps;
    params.context_bound = how.preemptions;
    params.execution_depth_limit = 200000;
    params.output_history = !explain; /* which spares the replay of a failure */
    params.output_stream = &report;
    params.progress_stream = &progress;
    if (checked->threads == 2)
        rl::simulate<Suite<2>>(params);
    else
        rl::simulate<Suite<3>>(params);
    spent->finished = true;
    if (explain && outcome_of(params.test_result) != PASSED)
        std::cout << report.str() << std::flush;
    _exit(outcome_of(params.test_result));
}
