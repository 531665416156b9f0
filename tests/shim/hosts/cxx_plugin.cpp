// C++ frames for a C host. Each routine counts a destructor in the int that it is given.
#include <mutex>
#include <pthread.h>

namespace
{

struct counted {
    int *count;
    ~counted()
    {
        ++*count;
    }
};

std::mutex mutex;
pthread_cond_t never = PTHREAD_COND_INITIALIZER;

} // namespace

extern "C" void *wait_for_ever(void *count)
{
    counted object{static_cast<int *>(count)};
    std::lock_guard<std::mutex> guard(mutex);
    for (;;)
        pthread_cond_wait(&never, mutex.native_handle());
}

extern "C" void *exit_thread(void *count)
{
    counted object{static_cast<int *>(count)};
    std::lock_guard<std::mutex> guard(mutex);
    pthread_exit(nullptr);
}
