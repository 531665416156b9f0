/* Locks taken at awkward times, and on awkward stacks. */
#include <alloca.h>
#include <dlfcn.h>
#include <limits.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <ucontext.h>

#include "tests/shim/hosts/host.h"

enum { PAGE = 4096 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t early = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t late = PTHREAD_MUTEX_INITIALIZER;

/* Before any library's constructor, and so before ours. The lock stays held across that. */
static void before_constructors(int argc, char **argv, char **environment)
{
    (void)environment;
    if (argc > 1 && strcmp(argv[1], "outside_main") == 0)
        CHECK(pthread_mutex_lock(&early) == 0);
}
__attribute__((section(".preinit_array"),
               used)) static void (*preinit)(int, char **, char **) = before_constructors;

static void lock_late(void)
{
    lock_once(&late);
}

/* stdio flushes its streams after the last destructor. */
static ssize_t lock_in_flush(void *cookie, const char *bytes, size_t size)
{
    (void)cookie, (void)bytes;
    lock_late();
    return (ssize_t)size;
}

static void outside_main(char **arguments)
{
    (void)arguments;
    CHECK(pthread_mutex_trylock(&early) != 0 && pthread_mutex_unlock(&early) == 0);
    lock_once(&early);
    atexit(lock_late);
    fputc('x', fopencookie(NULL, "w", (cookie_io_functions_t){.write = lock_in_flush}));
}

static pthread_key_t key;

static void lock_in_every_round(void *value)
{
    lock_once(&mutex);
    pthread_setspecific(key, value);
}

static void *set_key(void *argument)
{
    pthread_setspecific(key, &key);
    return argument;
}

static void key_destructors(char **arguments)
{
    (void)arguments;
    CHECK(pthread_key_create(&key, lock_in_every_round) == 0);
    for (int i = 0; i < 500; i++)
        join(start(set_key, NULL));
}

static sem_t posted, handled;
static atomic_bool stop;

static void post_and_lock(int number)
{
    (void)number;
    sem_post(&posted);
    lock_once(&late);
    sem_post(&handled);
}

static void *lock_until_stopped(void *argument)
{
    sem_post(&handled);
    while (!atomic_load(&stop)) {
        pthread_mutex_t local = PTHREAD_MUTEX_INITIALIZER;
        lock_both(&mutex, &local);
    }
    return argument;
}

/* Most of the signals land inside the recorder. */
static void signal_handlers(char **arguments)
{
    (void)arguments;
    sem_init(&posted, 0, 0);
    sem_init(&handled, 0, 0);
    lock_once(&late);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = post_and_lock}, NULL);
    pthread_t thread = start(lock_until_stopped, NULL);
    CHECK(sem_wait(&handled) == 0);
    for (int i = 0; i < 300; i++) {
        pthread_kill(thread, SIGUSR1);
        CHECK(sem_wait(&handled) == 0 && sem_trywait(&posted) == 0);
    }
    atomic_store(&stop, true);
    join(thread);
}

/* A lock's site is the stack of its first use, which is where the tests look. */
static FRAME void use_new_lock(void)
{
    pthread_mutex_t *fresh = calloc(1, sizeof *fresh); /* NOLINT(cert-fio38-c,misc-non-copy*) */
    CHECK(fresh != NULL);
    lock_both(&mutex, fresh);
} /* NOLINT(clang-analyzer-unix.Malloc): its address must not be reused */

static FRAME void on_signal(int number)
{
    (void)number;
    use_new_lock();
}

static FRAME void raise_signal(void)
{
    raise(SIGUSR1);
}

static void alternate_stack(char **arguments)
{
    static char stack[32 << 10];
    (void)arguments;
    CHECK(sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL) == 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK}, NULL);
    raise_signal();
}

static FRAME void *with_little_left(void *argument)
{
    pthread_attr_t attributes;
    void *bottom;
    size_t size;
    CHECK(pthread_getattr_np(pthread_self(), &attributes) == 0);
    CHECK(pthread_attr_getstack(&attributes, &bottom, &size) == 0);
    size_t left = (size_t)((char *)&size - (char *)bottom);
    CHECK(left > 10 << 10);
    volatile char *used = alloca(left - (3 << 10));
    used[0] = 0;
    use_new_lock();
    return argument;
}

static void small_stack(char **arguments)
{
    (void)arguments;
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0);
    CHECK(pthread_attr_setstacksize(&attributes, MAX(16 << 10, PTHREAD_STACK_MIN)) == 0);
    CHECK(pthread_create(&thread, &attributes, with_little_left, NULL) == 0);
    join(thread);
}

static FRAME void coroutine(void)
{
    use_new_lock();
}

/* Each stack has nothing mapped on either side, and is gone before the next is used. */
static void coroutines(char **arguments)
{
    enum { STACK = 2 * PAGE, STRIDE = STACK + PAGE, STACKS = 8 };
    static ucontext_t home, away;
    (void)arguments;
    char *region =
        mmap(NULL, STACKS * STRIDE + PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(region != MAP_FAILED);
    for (size_t i = 0; i < STACKS; i++) {
        char *stack = region + PAGE + i * STRIDE;
        CHECK(mprotect(stack, STACK, PROT_READ | PROT_WRITE) == 0 && getcontext(&away) == 0);
        away.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK};
        away.uc_link = &home;
        makecontext(&away, coroutine, 0);
        CHECK(swapcontext(&home, &away) == 0 && mprotect(stack, STACK, PROT_NONE) == 0);
    }
}

/* Code in no module, with a wild frame pointer. */
static void jit_frames(char **arguments)
{
#ifdef __x86_64__
    static const unsigned char code[] = {
        0x55,                         /* push %rbp */
        0xbd, 0x08, 0x00, 0x00, 0x00, /* mov $8, %ebp */
        0x48, 0x89, 0xf8,             /* mov %rdi, %rax */
        0x48, 0x89, 0xf7,             /* mov %rsi, %rdi */
        0xff, 0xd0,                   /* call *%rax */
        0x5d, 0xc3,                   /* pop %rbp; ret */
    };
#else
    static const unsigned code[] = {
        0xa9bf7bfd, /* stp x29, x30, [sp, -16]! */
        0xd280011d, /* mov x29, 8 */
        0xaa0003e2, /* mov x2, x0 */
        0xaa0103e0, /* mov x0, x1 */
        0xd63f0040, /* blr x2 */
        0xa8c17bfd, /* ldp x29, x30, [sp], 16 */
        0xd65f03c0, /* ret */
    };
#endif
    (void)arguments;
    void *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(page != MAP_FAILED);
    memcpy(page, code, sizeof code);
    __builtin___clear_cache(page, (char *)page + sizeof code);
    CHECK(mprotect(page, PAGE, PROT_READ | PROT_EXEC) == 0);
    void (*call)(void (*)(void), void *) = (void (*)(void (*)(void), void *))page;
    call(use_new_lock, NULL);
    call((void (*)(void))pthread_mutex_lock, &late);
    call((void (*)(void))pthread_mutex_unlock, &late);
}

/* Its unwind table says that its caller's frame is at `where`. */
void call_with_wrong_table(void (*function)(void), void *where);
__asm__(".text\n"
        ".type call_with_wrong_table, %function\n"
        "call_with_wrong_table:\n"
        ".cfi_startproc\n"
#ifdef __x86_64__
        "push %rbp\n"
        "mov %rsi, %rbp\n"
        ".cfi_def_cfa %rbp, 16\n"
        "call *%rdi\n"
        "pop %rbp\n"
#else
        "stp x29, x30, [sp, -16]!\n"
        "mov x29, x1\n"
        ".cfi_def_cfa x29, 16\n.cfi_offset x29, -16\n.cfi_offset x30, -8\n"
        "blr x0\n"
        "ldp x29, x30, [sp], 16\n"
#endif
        "ret\n"
        ".cfi_endproc\n"
        ".size call_with_wrong_table, . - call_with_wrong_table");

static void wrong_tables(char **arguments)
{
    (void)arguments;
    call_with_wrong_table(use_new_lock, (void *)0x7ffffffff000);
    call_with_wrong_table(use_new_lock, (void *)0xffff800000000000);
}

static void many_held(char **arguments)
{
    static pthread_mutex_t held[5000];
    (void)arguments;
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < COUNT(held); i++)
            CHECK(pthread_mutex_lock(&held[i]) == 0);
        for (size_t i = 0; i < COUNT(held); i++)
            CHECK(pthread_mutex_unlock(&held[round ? i : COUNT(held) - 1 - i]) == 0);
    }
}

/* Both reach the wrapper with the same stack pointer. */
static volatile int sink;

static FRAME void first_caller(void)
{
    use_new_lock();
    sink = 1;
}

static FRAME void second_caller(void)
{
    use_new_lock();
    sink = 2;
}

static void equal_depths(char **arguments)
{
    (void)arguments;
    for (int i = 0; i < 30; i++)
        (i % 3 ? second_caller : first_caller)();
}

static void *plugin_function(const char *path, const char *name, void **handle)
{
    *handle = dlopen(path, RTLD_NOW);
    CHECK(*handle != NULL);
    void *function = dlsym(*handle, name);
    CHECK(function != NULL);
    return function;
}

static void plugins(char **arguments)
{
    void *first = NULL;
    for (; *arguments; arguments++) {
        void *handle;
        void *function = plugin_function(*arguments, "plugin_entry", &handle);
        first = first ? first : function;
        puts(function == first ? "same address" : "another address");
        ((void (*)(void))function)();
        CHECK(dlclose(handle) == 0);
    }
}

static void cancels_in_cxx(char **arguments)
{
    void *handle;
    int destructors = 0;
    lock_once(&mutex);
    void *function = plugin_function(arguments[0], "wait_for_ever", &handle);
    pthread_t thread = start((void *(*)(void *))function, &destructors);
    CHECK(pthread_cancel(thread) == 0 && join(thread) == PTHREAD_CANCELED);
    CHECK(destructors == 1);
    join(start((void *(*)(void *))dlsym(handle, "exit_thread"), &destructors));
    CHECK(destructors == 2);
}

static void *lock_with_cancel_pending(void *survived)
{
    pthread_cancel(pthread_self());
    for (int i = 0; i < 5000; i++)
        use_new_lock();
    *(bool *)survived = true;
    pthread_testcancel();
    return NULL;
}

static void no_cancellation_point(char **arguments)
{
    (void)arguments;
    bool survived = false;
    CHECK(join(start(lock_with_cancel_pending, &survived)) == PTHREAD_CANCELED && survived);
}

static sigjmp_buf escape;

static void jump_out(int number)
{
    siglongjmp(escape, number);
}

/* A timer's handler leaves a wait by longjmp, as old programs do for a time limit. */
static void jumps_out_of_wait(char **arguments)
{
    (void)arguments;
    sem_init(&posted, 0, 0);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = jump_out}, NULL);
    if (!sigsetjmp(escape, true)) {
        ualarm(20000, 0);
        sem_wait(&posted);
        CHECK(false);
    }
    for (int i = 0; i < 7; i++)
        lock_once(&mutex);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(outside_main),      SCENARIO(key_destructors), SCENARIO(signal_handlers),
        SCENARIO(alternate_stack),   SCENARIO(small_stack),     SCENARIO(coroutines),
        SCENARIO(jit_frames),        SCENARIO(many_held),       SCENARIO(equal_depths),
        SCENARIO(plugins),           SCENARIO(cancels_in_cxx),  SCENARIO(no_cancellation_point),
        SCENARIO(jumps_out_of_wait), SCENARIO(wrong_tables),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
