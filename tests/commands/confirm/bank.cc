// Transfers between accounts on the heap, each with a std::mutex that is locked through wrappers.
//
//   bank ACCOUNTS TRANSFERS apart|staggered
//
// Two tellers move money at random. The second starts when the first has finished (apart), which
// only an atomic flag shows, or merely some time later (staggered).
#include <atomic>
#include <chrono>
#include <cstdio>
#include <memory>
#include <mutex>
#include <random>
#include <string>
#include <thread>
#include <vector>

namespace bank
{

class Account
{
  public:
    __attribute__((noinline)) std::unique_lock<std::mutex> open()
    {
        return std::unique_lock<std::mutex>(mutex);
    }

    void add(long amount)
    {
        balance += amount;
    }

  private:
    std::mutex mutex;
    long balance = 0;
};

using Accounts = std::vector<std::unique_ptr<Account>>;

__attribute__((noinline)) static void transfer(Account &from, Account &to)
{
    const auto source = from.open();
    const auto target = to.open();
    from.add(-1);
    to.add(1);
}

// The first teller always moves money up the list, and the second down.
static void serve(const Accounts &accounts, long transfers, bool upward)
{
    std::minstd_rand random(std::random_device{}());
    for (long i = 0; i < transfers; i++) {
        const size_t high = 1 + random() % (accounts.size() - 1);
        const size_t low = random() % high;
        transfer(*accounts[upward ? low : high], *accounts[upward ? high : low]);
    }
}

} // namespace bank

int main(int argc, char **argv)
{
    const std::vector<std::string> arguments(argv, argv + argc);
    if (arguments.size() != 4)
        return 2;
    bank::Accounts accounts(std::stoul(arguments[1]));
    for (auto &account : accounts)
        account = std::make_unique<bank::Account>();
    const long transfers = std::stol(arguments[2]);

    std::atomic<bool> done{false};
    std::thread first([&] {
        bank::serve(accounts, transfers, true);
        done = true;
    });
    std::thread second([&] {
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
        while (arguments[3] == "apart" && !done)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        bank::serve(accounts, transfers, false);
    });
    first.join();
    second.join();
    std::puts("the books are closed");
}
