/* GLib's functions that the library stands in front of. */
#ifndef SHIM_INTERPOSE_GLIB_H
#define SHIM_INTERPOSE_GLIB_H

#include <stdint.h>

void g_mutex_init(void *mutex);
void g_mutex_clear(void *mutex);
void g_mutex_lock(void *mutex);
int g_mutex_trylock(void *mutex);
void g_mutex_unlock(void *mutex);
void g_cond_init(void *condition);
void g_cond_clear(void *condition);
void g_cond_wait(void *condition, void *mutex);
int g_cond_wait_until(void *condition, void *mutex, int64_t until_us);
void g_cond_signal(void *condition);
void g_cond_broadcast(void *condition);

/* What they do in a process without GLib. */
__typeof__(g_mutex_lock) absent_g_mutex_lock, absent_g_mutex_unlock, absent_no_effect;
__typeof__(g_mutex_trylock) absent_g_mutex_trylock;
__typeof__(g_cond_wait) absent_g_cond_wait;
__typeof__(g_cond_wait_until) absent_g_cond_wait_until;
#define absent_g_mutex_init absent_g_mutex_unlock
#define absent_g_mutex_clear absent_no_effect
#define absent_g_cond_init absent_no_effect
#define absent_g_cond_clear absent_no_effect
#define absent_g_cond_signal absent_no_effect
#define absent_g_cond_broadcast absent_no_effect

#endif
