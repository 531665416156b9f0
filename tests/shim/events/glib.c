/* GLib's locks and conditions. It is built both as a program and as a plug-in. */
#include <glib.h>

#include "tests/shim/hosts/host.h"

enum { HOLD_US = 100000 };

static GMutex first, second;
static GRWLock table, index_lock;
static GCond changed;
static gint step;

void use_glib(void);

static void await_step(gint wanted)
{
    while (g_atomic_int_get(&step) < wanted)
        g_usleep(1000);
}

static void *lock_in_order(void *reversed)
{
    await_step(reversed != NULL);
    g_mutex_lock(reversed ? &second : &first);
    g_mutex_lock(reversed ? &first : &second);
    g_mutex_unlock(&first);
    g_mutex_unlock(&second);
    g_rw_lock_writer_lock(reversed ? &index_lock : &table);
    g_rw_lock_writer_lock(reversed ? &table : &index_lock);
    g_rw_lock_writer_unlock(&table);
    g_rw_lock_writer_unlock(&index_lock);
    g_atomic_int_inc(&step);
    return NULL;
}

static void inversions(char **arguments)
{
    (void)arguments;
    pthread_t other = start(lock_in_order, &step);
    lock_in_order(NULL);
    join(other);
}

FRAME static void *wait_for_turn(void *unused)
{
    g_atomic_int_set(&step, 1);
    g_mutex_lock(&first);
    g_atomic_int_set(&step, 2);
    g_cond_signal(&changed);
    g_mutex_unlock(&first);
    return unused;
}

FRAME static void hold_long(void)
{
    g_mutex_lock(&first);
    CHECK(!g_mutex_trylock(&first));
    CHECK(!g_cond_wait_until(&changed, &first, -1));
    pthread_t waiter = start(wait_for_turn, NULL);
    await_step(1);
    g_usleep(HOLD_US);
    while (g_atomic_int_get(&step) < 2)
        CHECK(g_cond_wait_until(&changed, &first, G_MAXINT64));
    g_mutex_unlock(&first);
    join(waiter);
}

/* The second mutex at one address is another lock. */
static void reuse(char **arguments)
{
    (void)arguments;
    for (int reversed = 0; reversed < 2; reversed++) {
        g_mutex_init(&first);
        g_mutex_lock(reversed ? &second : &first);
        g_mutex_lock(reversed ? &first : &second);
        g_mutex_unlock(&first);
        g_mutex_unlock(&second);
        g_mutex_clear(&first);
    }
}

static void contend(char **arguments)
{
    (void)arguments;
    use_glib();
}

void use_glib(void)
{
    hold_long();
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(inversions),
        SCENARIO(contend),
        SCENARIO(reuse),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
