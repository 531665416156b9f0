/* Programs that finish, although most could hang: hazards SCENARIO [VARIANT [PLUGIN]]
 *
 * Flags, which no trace shows, keep the threads apart. Without a variant each can deadlock. */
#include <dlfcn.h>
#include <link.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <threads.h>

#include "tests/detect/subject.h"

/* NOLINTBEGIN(bugprone-signal-handler,cert-sig30-c): locking in a handler is what is tested */

static const char *variant, *plugin;
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER, gate = PTHREAD_MUTEX_INITIALIZER;
static atomic_int stage;

static bool is(const char *name)
{
    return strcmp(variant, name) == 0;
}

static void await_stage(atomic_int *counter, int wanted)
{
    while (*counter < wanted)
        usleep(200);
}

DISTINCT static void touch(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
}

DISTINCT static void under(pthread_mutex_t *mutex, void (*work)(void))
{
    pthread_mutex_lock(mutex);
    work();
    pthread_mutex_unlock(mutex);
}

DISTINCT static void use_guard(void)
{
    touch(&guard);
}

static void (*turns[2])(void);

static void take_numbered_turn(long number)
{
    turns[number]();
}

static void one_then_other(void (*first)(void), void (*second)(void))
{
    turns[0] = first;
    turns[1] = second;
    in_turn(2, take_numbered_turn);
}

/* ---- pthread_once and call_once ---- */

DISTINCT static void configure(void)
{
    static pthread_once_t posix_once = PTHREAD_ONCE_INIT;
    static once_flag c11_once = ONCE_FLAG_INIT;
    if (is("c11"))
        call_once(&c11_once, use_guard);
    else
        pthread_once(&posix_once, use_guard);
}

static void configure_under_guard(void)
{
    if (is("called-before"))
        configure();
    under(is("other-lock") ? &gate : &guard, configure);
}

static void once(void)
{
    if (is("before-threads")) {
        use_guard();
        configure();
    }
    one_then_other(configure, configure_under_guard);
}

static void configure_maybe_under_guard(void)
{
    if (is("always-locked"))
        configure_under_guard();
    else
        configure();
}

/* The first thread makes the whole cycle alone. */
static void once_with_recursive_lock(void)
{
    guard = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    one_then_other(configure_under_guard, configure_maybe_under_guard);
}

/* ---- The loader ---- */

/* The plug-in's constructor calls it. */
void on_plugin_load(void);
DISTINCT void on_plugin_load(void)
{
    use_guard();
}

DISTINCT static void load_plugin(void)
{
    if (!dlopen(plugin, RTLD_NOW))
        abort();
}

DISTINCT static void load_library(void)
{
    if (!dlopen("libm.so.6", RTLD_NOW))
        abort();
}

static void load_library_under_lock(void)
{
    under(is("other-lock") ? &gate : &guard, load_library);
}

static int visit_object(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)object, (void)size, (void)unused;
    use_guard();
    return 1;
}

static void list_objects(void)
{
    dl_iterate_phdr(visit_object, NULL);
}

static void constructor(void)
{
    one_then_other(load_plugin, load_library_under_lock);
}

static void callback(void)
{
    one_then_other(list_objects, load_library_under_lock);
}

/* ---- Signal handlers ---- */

DISTINCT static void on_signal(int number)
{
    (void)number;
    if (!is("tries"))
        use_guard();
    else if (pthread_mutex_trylock(&guard) == 0)
        pthread_mutex_unlock(&guard);
}

static void set_blocked(int how, int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    pthread_sigmask(how, &set, NULL);
}

static void *use_guard_in_thread(void *unused)
{
    use_guard();
    return unused;
}

static void handler(void)
{
    if (is("installed-later"))
        use_guard();
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL);
    if (is("blocked") || is("other-blocked"))
        set_blocked(SIG_BLOCK, is("blocked") ? SIGUSR1 : SIGUSR2);
    if (is("other-thread"))
        pthread_join(start(use_guard_in_thread, NULL), NULL);
    else if (!is("installed-later"))
        use_guard();
    set_blocked(SIG_UNBLOCK, SIGUSR1);
    raise(SIGUSR1);
}

static void use_gate(void)
{
    touch(&gate);
}

static void nest_with_signal_blocked(void)
{
    set_blocked(SIG_BLOCK, SIGUSR1);
    under(&guard, use_gate);
}

static void use_gate_then_signal(void)
{
    set_blocked(is("blocked") ? SIG_BLOCK : SIG_UNBLOCK, SIGUSR1);
    use_gate();
    set_blocked(SIG_UNBLOCK, SIGUSR1);
    raise(SIGUSR1);
}

/* The handler's own lock is always taken with the signal blocked, but one under it is not. */
static void handler_cycle(void)
{
    signal(SIGUSR1, on_signal);
    one_then_other(nest_with_signal_blocked, use_gate_then_signal);
}

/* NOLINTEND(bugprone-signal-handler,cert-sig30-c) */

/* ---- fork ---- */

/* A lock made from a condition, as Python's GIL is, shows as no more than this. */
static void take_turn_at_monitor(void)
{
    static pthread_cond_t turn = PTHREAD_COND_INITIALIZER;
    if (is("monitor"))
        pthread_cond_signal(&turn);
}

static void *use_guard_at_stage(void *unused)
{
    take_turn_at_monitor();
    await_stage(&stage, is("used-later") ? 1 : 0);
    if (is("gate") || is("atfork-gate"))
        under(&gate, use_guard);
    else
        use_guard();
    stage = 2;
    return unused;
}

static void lock_for_fork(void)
{
    pthread_mutex_lock(is("atfork") ? &guard : &gate);
}

static void unlock_after_fork(void)
{
    pthread_mutex_unlock(is("atfork") ? &guard : &gate);
}

DISTINCT static void run_child(void)
{
    pid_t child = fork();
    if (child != 0) {
        waitpid(child, NULL, 0);
        return;
    }
    if (is("reinitialized"))
        pthread_mutex_init(&guard, NULL);
    if (is("overwritten"))
        guard = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    use_guard();
    _exit(0);
}

static void forked(void)
{
    if (is("atfork") || is("atfork-gate") || is("atfork-of-other"))
        pthread_atfork(lock_for_fork, unlock_after_fork, unlock_after_fork);
    pthread_t thread = start(use_guard_at_stage, NULL);
    await_stage(&stage, is("used-later") ? 0 : 2);
    take_turn_at_monitor();
    if (is("joined"))
        pthread_join(thread, NULL);
    if (is("gate"))
        under(&gate, run_child);
    else
        run_child();
    stage = 1;
    if (!is("joined"))
        pthread_join(thread, NULL);
}

/* ---- Process-shared locks ---- */

struct segment {
    pthread_mutex_t accounts, ledger, gate;
    atomic_int stage;
};

DISTINCT static void nest(struct segment *segment, pthread_mutex_t *outer, pthread_mutex_t *inner)
{
    if (is("gate"))
        pthread_mutex_lock(&segment->gate);
    pthread_mutex_lock(outer);
    touch(inner);
    pthread_mutex_unlock(outer);
    if (is("gate"))
        pthread_mutex_unlock(&segment->gate);
}

static struct segment *map_segment(int fd)
{
    struct segment *segment = mmap(NULL, sizeof *segment, PROT_READ | PROT_WRITE,
                                   MAP_SHARED | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0);
    if (segment == MAP_FAILED)
        abort();
    return segment;
}

static struct segment *make_segment(int fd)
{
    struct segment *segment = map_segment(fd);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(&segment->accounts, &attributes);
    pthread_mutex_init(&segment->ledger, &attributes);
    pthread_mutex_init(&segment->gate, &attributes);
    return segment;
}

DISTINCT static void audit(struct segment *segment)
{
    if (is("same-order"))
        nest(segment, &segment->accounts, &segment->ledger);
    else
        nest(segment, &segment->ledger, &segment->accounts);
}

static void shared(void)
{
    int fd = is("other-address") ? fileno(tmpfile()) : -1;
    if (fd >= 0 && ftruncate(fd, sizeof(struct segment)) != 0)
        abort();
    struct segment *segment = make_segment(fd);
    if (is("before-fork"))
        nest(segment, &segment->accounts, &segment->ledger);
    pid_t child = fork();
    if (child == 0) {
        audit(fd >= 0 ? map_segment(fd) : is("other-memory") ? make_segment(-1) : segment);
        segment->stage = 1;
        _exit(0);
    }
    await_stage(&segment->stage, 1);
    if (is("after-wait"))
        waitpid(child, NULL, 0);
    if (!is("before-fork"))
        nest(segment, &segment->accounts, &segment->ledger);
    wait(NULL);
}

/* ---- A wrapper that tries first ---- */

DISTINCT static void take(pthread_mutex_t *mutex)
{
    if (pthread_mutex_trylock(mutex) == 0)
        return;
    stage = 2;
    if (!is("gives-up"))
        pthread_mutex_lock(mutex);
}

/* When optimized, its blocking call is a jump, so the stack of that call lacks the wrapper. */
__attribute__((noinline)) static void take_by_tail_call(pthread_mutex_t *mutex)
{
    if (pthread_mutex_trylock(mutex) == 0)
        return;
    stage = 2;
    pthread_mutex_lock(mutex);
}

static void (*volatile wrapper)(pthread_mutex_t *mutex) = take;

static void *hold_until_tried(void *mutex)
{
    pthread_mutex_lock(mutex);
    stage = 1;
    await_stage(&stage, 2);
    pthread_mutex_unlock(mutex);
    return NULL;
}

static void take_both(long reversed)
{
    wrapper(reversed ? &gate : &guard);
    wrapper(reversed ? &guard : &gate);
    pthread_mutex_unlock(&guard);
    pthread_mutex_unlock(&gate);
}

static void try_first(void)
{
    static pthread_mutex_t busy = PTHREAD_MUTEX_INITIALIZER;
    if (is("tail-call"))
        wrapper = take_by_tail_call;
    if (!is("never-fails")) {
        pthread_t holder = start(hold_until_tried, &busy);
        await_stage(&stage, 1);
        wrapper(&busy);
        if (!is("gives-up"))
            pthread_mutex_unlock(&busy);
        pthread_join(holder, NULL);
    }
    in_turn(2, take_both);
}

/* ---- Threads that are left waiting on a condition ---- */

static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

DISTINCT static void add_peer(void)
{
    pthread_mutex_lock(&guard);
    if (is("unlocked"))
        pthread_mutex_unlock(&guard);
}

DISTINCT static void go_idle(void)
{
    pthread_mutex_lock(&gate);
    stage = 1;
    while (stage == 1)
        pthread_cond_wait(&changed, &gate);
    pthread_mutex_unlock(&gate);
}

static void *leak_and_idle(void *unused)
{
    if (is("still-inside"))
        under(&guard, go_idle);
    add_peer();
    go_idle();
    return unused;
}

static void idle_holder(void)
{
    start(leak_and_idle, NULL);
    await_stage(&stage, 1);
    use_gate(); /* which shows that the thread is waiting */
}

static void *idle(void *unused)
{
    go_idle();
    return unused;
}

static void *destroy_condition(void *unused)
{
    pthread_cond_destroy(&changed);
    stage = 3;
    return unused;
}

/* The real destroy changes the object, and then waits for the waiters. */
static void await_change(const pthread_cond_t *before)
{
    while (memcmp((const char *)before, (const char *)&changed, sizeof changed) == 0)
        usleep(200);
}

static void destroy(void)
{
    start(idle, NULL);
    await_stage(&stage, 1);
    pthread_mutex_lock(&gate);
    if (is("woken")) {
        stage = 2;
        pthread_cond_broadcast(&changed);
    }
    pthread_cond_t before = changed;
    start(destroy_condition, NULL);
    if (is("woken"))
        await_stage(&stage, 3); /* the waiter needs no mutex to leave the condition */
    else
        await_change(&before);
    pthread_mutex_unlock(&gate);
}

/* ---- A sandbox that allows no prctl() ---- */

static void sandbox(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_prctl, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    use_guard();
    prctl(PR_SET_NAME, "sandboxed");
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter); /* an emulator refuses it */
    pthread_join(start(use_guard_in_thread, NULL), NULL);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"once", once},
        {"once-with-recursive-lock", once_with_recursive_lock},
        {"constructor", constructor},
        {"callback", callback},
        {"handler", handler},
        {"handler-cycle", handler_cycle},
        {"fork", forked},
        {"shared", shared},
        {"try-first", try_first},
        {"idle-holder", idle_holder},
        {"destroy", destroy},
        {"sandbox", sandbox},
    };
    variant = argc > 2 ? argv[2] : "";
    plugin = argc > 3 ? argv[3] : NULL;
    return RUN_SCENARIO(scenarios, argv[1]);
}
