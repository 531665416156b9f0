// Hangs in the waits of libstdc++ and GLib. The first thread is "waiter".
#include <glib.h>

#include <atomic>
#include <condition_variable>
#include <future>
#include <mutex>
#if __has_include(<latch>) // from GCC 11
#include <latch>
#include <semaphore>
#endif

#include "tests/inspect/scenario.h"

static std::mutex first;

NAMED int make_registry()
{
    done();
    const std::lock_guard<std::mutex> guard(first);
    return 1;
}

// Each caller gets a copy, so the threads' stacks have no function in common.
static inline __attribute__((always_inline)) int registry()
{
    static const int instance = make_registry();
    return instance;
}

NAMED void own_static()
{
    registry();
    idle();
}

NAMED void static_initializer()
{
    if (!healthy)
        first.lock();
    spawn("owner", own_static);
    await();
    registry();
}

NAMED void future()
{
    static std::promise<int> promise;
    if (healthy)
        promise.set_value(1);
    promise.get_future().get();
}

static GMutex glib_lock;
static GCond glib_changed;

NAMED void glib_mutex()
{
    if (!healthy)
        g_mutex_lock(&glib_lock);
    g_mutex_lock(&glib_lock);
}

NAMED void glib_condition()
{
    g_mutex_lock(&glib_lock);
    /* It now waits for the value 2, as a contended GMutex does. */
    g_cond_signal(&glib_changed);
    g_cond_signal(&glib_changed);
    g_cond_wait(&glib_changed, &glib_lock);
}

#ifdef __cpp_lib_latch
NAMED void latch()
{
    static std::latch all_done(1);
    all_done.wait();
}

NAMED void counting_semaphore()
{
    static std::counting_semaphore<> tokens(0);
    tokens.acquire();
}

NAMED void atomic_wait()
{
    static std::atomic<int> state(2);
    state.wait(2);
}
#endif

static std::condition_variable changed;

NAMED void wait_for_change()
{
    std::unique_lock<std::mutex> guard(first);
    done();
    for (;;)
        changed.wait(guard);
}

// exit() destroys the static condition while a detached thread still waits on it.
NAMED void exit_with_waiter()
{
    spawn("owner", wait_for_change);
    await();
    first.lock();
    first.unlock();
    if (!healthy)
        exit(0);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"static-initializer", static_initializer},
        {"future", future},
        {"glib-mutex", glib_mutex},
        {"glib-condition", glib_condition},
#ifdef __cpp_lib_latch
        {"latch", latch},
        {"counting-semaphore", counting_semaphore},
        {"atomic-wait", atomic_wait},
#endif
        {"exit-with-waiter", exit_with_waiter},
        {nullptr, nullptr},
    };
    return play(scenarios, argc, argv);
}
