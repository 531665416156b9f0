// Each task of a two-thread pool submits a subtask to the same pool and waits for its future.
// With two such tasks at once no worker is left for the subtasks. The fix runs them inline.
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <string>
#include <thread>
using namespace std::chrono_literals;

static std::mutex queue_lock;
static std::condition_variable queue_filled;
static std::deque<std::packaged_task<void()>> queue;
static bool stopping, run_inline;

static void poll_forever()
{
    for (;;)
        std::this_thread::sleep_for(50ms);
}

static std::future<void> submit(void (*function)())
{
    std::lock_guard guard(queue_lock);
    queue.emplace_back(function);
    queue_filled.notify_one();
    return queue.back().get_future();
}

static void run_worker()
{
    for (;;) {
        std::unique_lock guard(queue_lock);
        queue_filled.wait(guard, [] { return stopping || !queue.empty(); });
        if (queue.empty())
            return;
        auto task = std::move(queue.front());
        queue.pop_front();
        guard.unlock();
        task();
    }
}

static void decode_tile()
{
    std::this_thread::sleep_for(1ms);
}

static void decode_image()
{
    std::this_thread::sleep_for(100ms);
    if (run_inline)
        decode_tile();
    else
        submit(decode_tile).get();
}

int main(int argc, char **argv)
{
    std::string mode = argc > 1 ? argv[1] : "fixed";
    run_inline = mode == "fixed";
    std::thread(poll_forever).detach();
    std::thread first(run_worker), second(run_worker);
    auto one = submit(decode_image);
    if (mode == "lucky")
        one.wait();
    submit(decode_image).get();
    one.get();
    {
        std::lock_guard guard(queue_lock);
        stopping = true;
    }
    queue_filled.notify_all();
    first.join();
    second.join();
}
