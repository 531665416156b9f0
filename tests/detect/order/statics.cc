// Function-local statics and std::call_once: statics SCENARIO
//
// It is also built as a plug-in, whose run_scenario() a C program calls.
#include <atomic>
#include <cstdio>
#include <mutex>
#include <pthread.h>
#include <stdexcept>
#include <string>
#include <thread>
#include <unistd.h>

namespace
{

std::mutex interpreter_lock, other_lock;
std::string scenario;

void in_turn(void (*first)(), void (*second)())
{
    std::atomic<bool> done{false};
    std::thread one([&] {
        first();
        done = true;
    });
    std::thread other([&] {
        while (!done)
            usleep(200);
        second();
    });
    one.join();
    other.join();
}

// Like an import in a Python extension, it lets go of the caller's lock for a while.
[[gnu::noinline]] int import_module()
{
    if (scenario != "keeps-lock") {
        interpreter_lock.unlock();
        interpreter_lock.lock();
    }
    return 1;
}

[[gnu::noinline]] void call_extension()
{
    std::lock_guard<std::mutex> guard(interpreter_lock);
    static volatile int module = import_module();
    module = module + 1;
}

[[gnu::noinline]] void run_other_code()
{
    std::lock_guard<std::mutex> guard(interpreter_lock);
}

int failures_left;

int initialize()
{
    std::lock_guard<std::mutex> guard(other_lock);
    if (failures_left-- > 0)
        throw std::runtime_error("not yet");
    return 1;
}

int count_exceptions(void (*attempt)())
{
    failures_left = 2;
    for (int count = 0;; count++) {
        try {
            attempt();
            return count;
        } catch (const std::runtime_error &) {
            continue;
        }
    }
}

std::once_flag throwing_flag, cancelled_flag;
std::atomic<int> cleanups;

struct Cleanup {
    ~Cleanup()
    {
        cleanups++;
    }
};

void *be_cancelled(void *)
{
    Cleanup outside;
    std::call_once(throwing_flag, initialize);
    std::call_once(cancelled_flag, [] {
        Cleanup inside;
        pthread_cancel(pthread_self());
        pthread_testcancel();
    });
    return nullptr;
}

// Prints what passed through the initializers. If an exception left its once held, the join would
// be one under a lock that the thread takes.
void unwind()
{
    in_turn(run_other_code, run_other_code);
    std::printf("%d", count_exceptions([] { std::call_once(throwing_flag, initialize); }));
    std::printf(" %d", count_exceptions([] {
                    static volatile int value = initialize();
                    value = value + 1;
                }));
    pthread_t thread;
    pthread_create(&thread, nullptr, be_cancelled, nullptr);
    pthread_join(thread, nullptr);
    std::call_once(cancelled_flag, [] { std::printf(" %d again\n", cleanups.load()); });
}

} // namespace

extern "C" int run_scenario(const char *name);

int run_scenario(const char *name)
{
    scenario = name;
    if (scenario == "unwind")
        unwind();
    else
        in_turn(call_extension, scenario == "other-code" ? run_other_code : call_extension);
    return 0;
}

#ifndef AS_PLUGIN
int main(int argc, char **argv)
{
    return run_scenario(argc > 1 ? argv[1] : "");
}
#endif
