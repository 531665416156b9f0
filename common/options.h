/* The one table of options, read by the library from its environment and by the command from its
 * flags. Nothing here allocates. */
#ifndef COMMON_OPTIONS_H
#define COMMON_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The first four are also the primitives that have algorithms. */
enum option_id {
    OPTION_MUTEX,
    OPTION_RWLOCK,
    OPTION_SEM,
    OPTION_BARRIER,
    OPTION_WAIT,
    OPTION_RECORD,
    OPTION_SCOPE,
    OPTION_OUTPUT,
    OPTION_MAX_SIZE,
    OPTION_PLAN,
    OPTION_RUN,
    OPTION_FALLBACK_OUTPUT,
    OPTION_COUNT,
    PRIMITIVE_COUNT = OPTION_WAIT
};

enum option_form { OPTION_CHOICE, OPTION_PATH, OPTION_SIZE };

/* Indices into the choices of OPTION_WAIT, OPTION_RECORD and OPTION_SCOPE. */
enum wait_policy { WAIT_PARK, WAIT_YIELD, WAIT_SPIN };
enum { RECORD_ON, RECORD_OFF };
enum { SCOPE_ALL, SCOPE_PTHREAD };

/* Choice 0 of every primitive; choice N is the primitive's Nth row in algorithms.def. */
enum { ALGORITHM_NATIVE };

#define TRACE_SIZE_LEAST (UINT64_C(64) << 10)
#define TRACE_SIZE_DEFAULT (UINT64_C(512) << 20)
#define TRACE_SIZE_MOST (UINT64_C(2) << 30)

struct option_row {
    const char *variable;
    const char *flag; /* long flag of `run`, without dashes; NULL if it has none */
    enum option_form form;
    const char *help;
};

struct option_value {
    uint64_t number;  /* index of the choice, or bytes */
    const char *path; /* points into the parsed text; not terminated */
    size_t path_length;
};

extern const struct option_row option_table[OPTION_COUNT];

/* The name of a choice, or NULL past the last. Choice 0 is the default. */
const char *option_choice(enum option_id id, size_t index);

/* Ignores case and surrounding spaces, and takes `_` for `-`. NULL or empty gives the default. */
bool option_parse(enum option_id id, const char *text, struct option_value *value);

/* Reads on, 1, true or yes, and off, 0, false or no, by the same rules. False for all else. */
bool option_parse_switch(const char *text, bool *on);

/* Writes what a valid value looks like, to follow "expected ". */
void option_expectation(enum option_id id, char *buffer, size_t size);

#endif
