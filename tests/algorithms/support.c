#include "tests/algorithms/support.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

enum { STACK_BYTES = 128 << 10, PAGE = 4096, STRESS_NS = 25 * MILLISECOND, LEAST_TURNS = 8 };

void requirement_failed(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: %s is false\n", file, line, condition);
    _exit(EXIT_FAILURE);
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    worker->tid = gettid();
    worker->run(worker->index);
    return NULL;
}

struct worker *start(void (*run)(unsigned index), unsigned index)
{
    struct worker *worker = malloc(sizeof *worker);
    REQUIRE(worker);
    *worker = (struct worker){.run = run, .index = index};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    REQUIRE(pthread_create(&worker->thread, &attributes, work, worker) == 0);
    pthread_attr_destroy(&attributes);
    return worker;
}

static bool read_file(const char *path, char *text, size_t size)
{
    int fd = open(path, O_RDONLY);
    if (fd < 0)
        return false;
    ssize_t length = read(fd, text, size - 1);
    close(fd);
    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

static bool is_asleep_or_gone(int tid)
{
    char path[64], text[128];
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", tid);
    return !read_file(path, text, sizeof text) || strstr(text, ") S ");
}

void await_asleep(const struct worker *worker)
{
    while (!worker->tid || !is_asleep_or_gone(worker->tid))
        doze(20000);
}

struct worker *start_blocked(void (*run)(unsigned index), unsigned index)
{
    struct worker *worker = start(run, index);
    await_asleep(worker);
    return worker;
}

bool finish(struct worker *worker)
{
    void *result = NULL;
    REQUIRE(pthread_join(worker->thread, &result) == 0);
    free(worker);
    return result == PTHREAD_CANCELED;
}

static void run_and_release(unsigned count, void (*run)(unsigned index), void (*release)(void))
{
    struct worker *workers[THOUSAND];
    for (unsigned i = 0; i < count; i++)
        workers[i] = start(run, i);
    if (release) {
        for (unsigned i = 0; i < count; i++)
            await_asleep(workers[i]);
        release();
    }
    for (unsigned i = 0; i < count; i++)
        finish(workers[i]);
}

void run_threads(unsigned count, void (*run)(unsigned index))
{
    run_and_release(count, run, NULL);
}

void run_thousand_blocked(void (*run)(unsigned index), void (*release)(void))
{
    run_and_release(THOUSAND, run, release);
}

static void (*stress_step)(unsigned index, unsigned turn);
static struct timespec stress_end;

static void repeat_step(unsigned index)
{
    for (unsigned turn = 0; turn < LEAST_TURNS || !has_passed(CLOCK_MONOTONIC, stress_end); turn++)
        stress_step(index, turn);
}

/* STRESS_FACTOR=N makes it N times as long. */
void stress(unsigned count, void (*step)(unsigned index, unsigned turn))
{
    const char *factor = getenv("STRESS_FACTOR");
    stress_step = step;
    stress_end = from_now(CLOCK_MONOTONIC, STRESS_NS * (factor ? strtol(factor, NULL, 10) : 1));
    run_threads(count, repeat_step);
}

pid_t start_child(void (*body)(void))
{
    pid_t child = fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        body();
        _exit(EXIT_SUCCESS);
    }
    return child;
}

void finish_child(pid_t child)
{
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    REQUIRE(status == 0);
}

void await_count(const _Atomic unsigned *counter, unsigned value)
{
    while (*counter < value)
        doze(20000);
}

void doze(long nanoseconds)
{
    nanosleep(&(struct timespec){.tv_nsec = nanoseconds}, NULL);
}

struct timespec from_now(clockid_t clock, long nanoseconds)
{
    struct timespec now;
    clock_gettime(clock, &now);
    nanoseconds += now.tv_nsec;
    return (struct timespec){now.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

bool has_passed(clockid_t clock, struct timespec time)
{
    struct timespec now = from_now(clock, 0);
    return now.tv_sec > time.tv_sec || (now.tv_sec == time.tv_sec && now.tv_nsec >= time.tv_nsec);
}

void *page_new(void)
{
    void *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(page != MAP_FAILED);
    return page;
}

/* The address stays taken, so nothing else can appear there. */
void page_drop(void *page)
{
    REQUIRE(mprotect(page, PAGE, PROT_NONE) == 0);
}

size_t resident_bytes(void)
{
    char text[128];
    REQUIRE(read_file("/proc/self/statm", text, sizeof text));
    return strtoul(strchr(text, ' '), NULL, 10) * PAGE;
}

void handle_signal(int number, void (*handler)(int), int flags)
{
    REQUIRE(sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = flags},
                      NULL) == 0);
}
