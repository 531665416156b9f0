/* Loads a memcached from several connections, each of which waits for one answer before it sends
 * the next request. One request in ten is a set, and the rest are gets.
 *
 *   memcached_load SOCKET SECONDS
 *
 * Prints the requests a second, and the 99th percentile of their latency in milliseconds. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum { CONNECTIONS = 8, KEYS = 10000, BUCKET_NS = 500, BUCKETS = 200000 };

static struct sockaddr_un address = {.sun_family = AF_UNIX};
static uint64_t end_ns;
static atomic_ulong latencies[BUCKETS];

_Noreturn static void fail(const char *what)
{
    fprintf(stderr, "memcached_load: cannot %s\n", what);
    exit(1);
}

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void exchange(int server, const char *request, const char *ending)
{
    char answer[256];
    size_t length = 0;
    if (write(server, request, strlen(request)) != (ssize_t)strlen(request))
        fail("send a request");
    do {
        ssize_t got = read(server, answer + length, sizeof answer - length);
        if (got <= 0)
            fail("read an answer");
        length += (size_t)got;
    } while (!memmem(answer, length, ending, strlen(ending)));
}

static void *send_requests(void *number)
{
    unsigned seed = (unsigned)(uintptr_t)number;
    int server = socket(AF_UNIX, SOCK_STREAM, 0);
    if (server < 0 || connect(server, (const struct sockaddr *)&address, sizeof address) != 0)
        fail("connect");
    for (uint64_t start = now_ns(), count = 0; start < end_ns; count++) {
        char request[128];
        int key = rand_r(&seed) % KEYS;
        if (count % 10 == 0)
            snprintf(request, sizeof request, "set key%d 0 0 32\r\n%032d\r\n", key, key);
        else
            snprintf(request, sizeof request, "get key%d\r\n", key);
        exchange(server, request, count % 10 == 0 ? "STORED\r\n" : "END\r\n");
        uint64_t end = now_ns();
        uint64_t bucket = (end - start) / BUCKET_NS;
        latencies[bucket < BUCKETS ? bucket : BUCKETS - 1]++;
        start = end;
    }
    close(server);
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc != 3 || strlen(argv[1]) >= sizeof address.sun_path) {
        fputs("usage: memcached_load SOCKET SECONDS\n", stderr);
        return 2;
    }
    memcpy(address.sun_path, argv[1], strlen(argv[1]));
    double seconds = strtod(argv[2], NULL);
    end_ns = now_ns() + (uint64_t)(seconds * 1e9);
    pthread_t threads[CONNECTIONS];
    for (uintptr_t i = 0; i < CONNECTIONS; i++)
        if (pthread_create(&threads[i], NULL, send_requests, (void *)i) != 0)
            fail("start a thread");
    for (size_t i = 0; i < CONNECTIONS; i++)
        pthread_join(threads[i], NULL);

    uint64_t requests = 0;
    for (size_t i = 0; i < BUCKETS; i++)
        requests += latencies[i];
    size_t bucket = 0;
    for (uint64_t below = 0; below * 100 < requests * 99; bucket++)
        below += latencies[bucket];
    printf("%.0f %.4f\n", (double)requests / seconds, (double)bucket * BUCKET_NS / 1e6);
    return 0;
}
