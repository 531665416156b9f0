/* What the inspector makes of a process that changes between a look and its use. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <pthread.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/inspect/inspect.h"

enum { TIME_LIMIT_SECONDS = 100 };

static void *idle(void *unused)
{
    pause();
    return unused;
}

/* Starts a thread for each byte that it is sent. */
static _Noreturn void serve(int socket)
{
    char byte = 0;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    while (write(socket, &byte, 1) == 1 && read(socket, &byte, 1) == 1)
        pthread_create(&(pthread_t){0}, NULL, idle, NULL);
    _exit(1);
}

static bool has_new_threads(struct inspector *inspector)
{
    struct recording recording = {0};
    inspector_poll(inspector, UINT64_MAX);
    inspector_apply(inspector, &recording);
    assert_int_equal(recording.count, 1);
    bool has = recording.models[0]->has_new_threads;
    recording_free(&recording);
    return has;
}

static void a_thread_that_began_after_the_look_is_noticed(void **state)
{
    (void)state;
    int ends[2];
    char byte, *error;
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    pid_t child = fork();
    if (child == 0)
        serve(ends[1]);
    assert_int_equal(read(ends[0], &byte, 1), 1);
    struct inspector *inspector = inspector_new(&(struct inspect_options){0});
    assert_true(inspector_add_process(inspector, (uint32_t)child, &error));
    inspector_look(inspector);
    assert_false(has_new_threads(inspector));

    assert_true(write(ends[0], &byte, 1) == 1 && read(ends[0], &byte, 1) == 1);
    assert_true(has_new_threads(inspector));
    inspector_look(inspector);
    assert_false(has_new_threads(inspector));
    inspector_free(inspector);
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_that_began_after_the_look_is_noticed),
    };
    alarm(TIME_LIMIT_SECONDS);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
