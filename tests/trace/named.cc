// Locks and calls whose names and lines the tests know. A comment marks each line that they seek.
#include <mutex>
#include <pthread.h>

namespace shop
{

struct Till {
    long cash = 0;
    std::mutex mutex;
};

Till tills[2];

__attribute__((always_inline)) inline void ring_up(Till &till)
{
    const std::lock_guard<std::mutex> guard(till.mutex); // inlined
    till.cash++;
}

class Clerk
{
  public:
    __attribute__((noinline)) void serve()
    {
        pthread_mutex_lock(&desk);
        ring_up(tills[1]); // outer
        pthread_mutex_unlock(&desk);
    }

    __attribute__((noinline)) void count()
    {
        const std::lock_guard<std::mutex> guard(tills[1].mutex);
        pthread_mutex_lock(&desk);
        pthread_mutex_unlock(&desk);
    }

    __attribute__((noinline)) Clerk()
    {
        pthread_mutex_init(&desk, nullptr); // created
        served = 0;
    }

  private:
    pthread_mutex_t desk{};
    long served = 1;
};

} // namespace shop

int main()
{
    shop::Clerk clerk;
    clerk.serve();
    clerk.count();
}
