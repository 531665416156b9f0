// Threads contend for one futex-based lock, and print their own timing of each call, as
// tests/detect/stopwatch.c does. Idle threads wait meanwhile in the same library.
//
//   futex_locks futex|semaphore|flag|abseil|tbb|two
#include <absl/synchronization/mutex.h>
#include <linux/futex.h>
#include <oneapi/tbb/mutex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <future>
#include <latch>
#include <semaphore>
#include <string>
#include <thread>
#include <vector>

namespace
{

constexpr int threads = 4, rounds = 12;

struct Futex {
    std::atomic<int> word;
    void lock()
    {
        int free = 0;
        if (!word.compare_exchange_strong(free, 1))
            while (word.exchange(2))
                syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 2, nullptr);
    }
    void unlock()
    {
        if (word.exchange(0) == 2)
            syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
    }
};

struct Semaphore {
    std::binary_semaphore semaphore{1};
    void lock()
    {
        semaphore.acquire();
    }
    void unlock()
    {
        semaphore.release();
    }
};

struct Flag {
    std::atomic_flag flag;
    void lock()
    {
        while (flag.test_and_set())
            flag.wait(true);
    }
    void unlock()
    {
        flag.clear();
        flag.notify_one();
    }
};

struct Abseil {
    absl::Mutex mutex;
    void lock()
    {
        mutex.Lock();
    }
    void unlock()
    {
        mutex.Unlock();
    }
};

struct OtherAbseil : Abseil {
};

long long now()
{
    return std::chrono::steady_clock::now().time_since_epoch().count();
}

struct Call {
    const char *caller;
    long long asked, got, released;
};

std::atomic<long long> last_got;

#define HOLDER(name, milliseconds)                                \
    template <class Lock> [[gnu::noinline]] Call name(Lock &lock) \
    {                                                             \
        Call call{#name, now(), 0, 0};                            \
        lock.lock();                                              \
        last_got = call.got = now();                              \
        usleep((milliseconds)*1000);                              \
        call.released = now();                                    \
        lock.unlock();                                            \
        return call;                                              \
    }
HOLDER(brief, 2)
HOLDER(middling, 6)
HOLDER(lengthy, 14)

// A thread that came back before the woken one had run would take the lock without sleeping, and
// the shares are exact only where every holder has slept.
void await_next_holder(const Call &call, const std::atomic<int> &active)
{
    do
        usleep(1000);
    while (last_got == call.got && active > 1);
}

// It sleeps on the word on which Abseil's mutex would put this thread to sleep.
void rest()
{
    absl::Mutex mutex;
    absl::CondVar never;
    absl::MutexLock guard(&mutex);
    never.WaitWithTimeout(&mutex, absl::Milliseconds(100));
}

template <class Lock> void contend()
{
    static Lock lock;
    Call calls[threads][rounds];
    std::latch ready(threads);
    std::atomic<int> active{threads};
    std::vector<std::future<void>> workers;
    for (int me = 0; me < threads; me++)
        workers.push_back(std::async(std::launch::async, [&, me] {
            Call (*const holders[])(Lock &) = {brief, middling, lengthy};
            rest();
            ready.arrive_and_wait();
            for (int round = 0; round < rounds; round++) {
                calls[me][round] = holders[(me + round) % 3](lock);
                await_next_holder(calls[me][round], active);
            }
            active--;
        }));
    for (auto &worker : workers)
        worker.wait_for(std::chrono::minutes(1));
    workers.clear();
    for (const auto &own : calls)
        for (const Call &call : own)
            std::printf("%s %lld %lld %lld\n", call.caller, call.asked, call.got, call.released);
}

} // namespace

// Several of these locks yield before they sleep. On a busy machine each yield lasts a time slice,
// which is no futex wait but would be in the times printed here.
extern "C" int sched_yield() noexcept
{
    return 0;
}

int main(int argc, char **argv)
{
    std::string type = argc > 1 ? argv[1] : "";
    if (type == "futex")
        contend<Futex>();
    else if (type == "semaphore")
        contend<Semaphore>();
    else if (type == "flag")
        contend<Flag>();
    else if (type == "abseil")
        contend<Abseil>();
    else if (type == "tbb")
        contend<tbb::mutex>();
    else if (type == "two")
        contend<Abseil>(), contend<OtherAbseil>();
    else
        return 2;
}
