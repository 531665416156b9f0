/* What the words of an identifier say about locks. A wrong guess only moves a label. */
#ifndef ANALYSIS_SYMBOLS_VOCABULARY_H
#define ANALYSIS_SYMBOLS_VOCABULARY_H

#include <stdbool.h>

/* Whether a function is named like a lock wrapper: `Mutex::Lock`, `uv_sem_init`. It may be NULL.
 * The strict answer goes into suppressions and `--by-site`, so it must not change. */
bool is_wrapper_name(const char *function, bool strict);

/* Whether a type, member or variable is named like a lock: `RWLock`, `mysql_mutex_t`, `mtx_`. */
bool is_lock_noun(const char *name);

/* Whether a type is named like a scope guard: `lock_guard`, `ScopedRWLock`, `MutexLock`. */
bool is_guard_noun(const char *name);

/* Whether a type with such a name can stand for that type_name(). A guard stands for none. */
bool noun_can_be(const char *name, const char *primitive);

#endif
