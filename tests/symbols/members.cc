// Locks in arrays, members and lock classes, each taken once. test_members.py knows their names.
#include <array>
#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <pthread.h>
#include <shared_mutex>
#include <thread>
#include <vector>

#define OWN_FRAME __attribute__((noinline))
using Guard = std::lock_guard<std::mutex>;

struct Account {
    long balance = 0;
    std::mutex guard;
};

struct Bank {
    int id = 0;
    Account accounts[3];
} bank;

std::mutex forks[5], grid[2][3];
std::array<std::mutex, 4> stripes;

struct Session {
    long sent = 0;
    std::mutex inbox_mutex, outbox_mutex;
    std::condition_variable drained;

    OWN_FRAME void send()
    {
        std::unique_lock<std::mutex> lock(outbox_mutex);
        drained.wait_for(lock, std::chrono::microseconds(1));
        sent++;
    }
};

struct Peer : Session {
    std::shared_mutex routes;
};

OWN_FRAME void receive(const std::shared_ptr<Peer> &peer)
{
    const Guard guard(peer->inbox_mutex); // not peer->outbox_mutex
    const std::shared_lock<std::shared_mutex> reading(peer->routes);
    peer->sent++;
}

namespace port
{
class Mutex
{
  public:
    OWN_FRAME Mutex() : owner(0)
    {
        pthread_mutex_init(&mu, nullptr);
        owner = 1;
    }

  private:
    pthread_mutex_t mu{};
    int owner;
};
} // namespace port

struct Table {
    long rows = 0;
    port::Mutex writers;
};

struct Shard {
    long hits = 0;
    std::mutex lock;
};

struct Cache {
    std::vector<std::unique_ptr<Shard>> shards;
    std::mutex resizing;

    OWN_FRAME void touch(size_t key)
    {
        const Guard guard(shards[key]->lock);
        shards[key]->hits++;
    }
};

typedef struct {
    long length;
    pthread_mutex_t head, tail;
} queue_t;

OWN_FRAME void queue_open(queue_t *queue)
{
    pthread_mutex_init(&queue->head, nullptr);
    pthread_mutex_init(&queue->tail, nullptr);
    queue->length = 0;
}

struct Journal {
    long entries = 0;
    std::mutex pen;
};

OWN_FRAME void visit(std::mutex &mutex)
{
    const Guard guard(mutex);
}

OWN_FRAME void write_entry(Journal &journal)
{
    visit(journal.pen);
    journal.entries++;
}

OWN_FRAME void visit_statics()
{
    for (std::mutex *mutex :
         {&forks[0], &forks[1], &grid[1][2], &stripes[3], &bank.accounts[2].guard})
        visit(*mutex);
}

OWN_FRAME void serve(size_t index)
{
    std::vector<std::mutex> doors(2);
    std::thread([&] {
        const Guard guard(doors[index]);
        bank.id++;
    }).join();
}

struct Job {
    long runs = 0;
    std::mutex state;
};

// It does not take `own`.
struct Scheduler {
    std::mutex own;
    std::vector<Job *> jobs;

    OWN_FRAME Job *top()
    {
        return jobs.at(0);
    }

    OWN_FRAME void run()
    {
        const Guard guard(top()->state);
    }
};

struct Pair {
    std::mutex left, right;

    OWN_FRAME void take_both()
    {
        const std::scoped_lock both(left, right);
    }
};

int main(int argc, char **)
{
    visit_statics();
    auto peer = std::make_shared<Peer>();
    peer->send();
    receive(peer);
    auto table = std::make_unique<Table>();
    Cache cache;
    cache.shards.push_back(std::make_unique<Shard>());
    cache.touch(static_cast<size_t>(argc) - 1);
    queue_t queue;
    queue_open(&queue);
    Journal journal;
    write_entry(journal);
    Job job;
    Scheduler{{}, {&job}}.run();
    std::make_unique<Pair>()->take_both();
    serve(static_cast<size_t>(argc));
}
