// A C++ program whose locks are on the heap and behind wrappers. Each argument is one act:
//
//   transfers    two threads take two accounts in opposite orders, one after the other
//   audit=MS     a deposit waits that long for the ledger, which an audit holds
//   archive=MS   the same, with another lock
//   branches=N   N more locks, of which the last is taken most often
//   fork         a child plays the remaining acts too
#include <atomic>
#include <chrono>
#include <fstream>
#include <memory>
#include <mutex>
#include <string>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>
#include <vector>

#define OWN_FRAME __attribute__((noipa))

std::mutex ledger_lock, archive_lock;

namespace bank
{

struct Account {
    std::mutex mutex;
    long balance = 100;
};

OWN_FRAME void transfer(Account &from, Account &to, long amount)
{
    std::lock_guard<std::mutex> debit(from.mutex);
    std::lock_guard<std::mutex> credit(to.mutex);
    from.balance -= amount;
    to.balance += amount;
}

static bool is_asleep(pid_t thread)
{
    std::string status;
    std::getline(std::ifstream("/proc/self/task/" + std::to_string(thread) + "/stat"), status);
    return status.find(") S ") != std::string::npos;
}

OWN_FRAME void deposit(std::mutex &books, std::atomic<pid_t> &depositor)
{
    depositor = syscall(SYS_gettid);
    std::lock_guard<std::mutex> entry(books);
}

OWN_FRAME void audit(std::mutex &books, std::chrono::milliseconds length)
{
    std::unique_lock<std::mutex> frozen(books);
    std::atomic<pid_t> depositor{0};
    std::thread customer([&] { deposit(books, depositor); });
    while (!depositor || !is_asleep(depositor))
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    std::this_thread::sleep_for(length);
    frozen.unlock();
    customer.join();
}

OWN_FRAME void transfer_both_ways()
{
    auto savings = std::make_unique<Account>();
    auto checking = std::make_unique<Account>();
    std::atomic<bool> paid{false};
    std::thread payer([&] {
        transfer(*savings, *checking, 10);
        paid = true;
    });
    std::thread refunder([&] {
        while (!paid)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        transfer(*checking, *savings, 10);
    });
    payer.join();
    refunder.join();
}

OWN_FRAME void open_branches(size_t count)
{
    static std::vector<Account> branches(count);
    for (size_t visit = 0; visit < count + 776; visit++)
        std::lock_guard<std::mutex> door(branches[std::min(visit, count - 1)].mutex);
}

} // namespace bank

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        std::string word = argv[i], act = word.substr(0, word.find('='));
        long number = act == word ? 0 : std::stol(word.substr(act.size() + 1));
        if (act == "transfers")
            bank::transfer_both_ways();
        else if (act == "audit")
            bank::audit(ledger_lock, std::chrono::milliseconds(number));
        else if (act == "archive")
            bank::audit(archive_lock, std::chrono::milliseconds(number));
        else if (act == "branches")
            bank::open_branches(number);
        else if (act != "fork" || fork() < 0)
            return 2;
    }
    wait(nullptr);
}
