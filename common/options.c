#include "common/options.h"

#include <string.h>

const struct option_row option_table[OPTION_COUNT] = {
    [OPTION_MUTEX] = {"LOCKSCOPE_MUTEX", "mutex", OPTION_CHOICE, "mutex algorithm"},
    [OPTION_RWLOCK] = {"LOCKSCOPE_RWLOCK", "rwlock", OPTION_CHOICE, "rwlock algorithm"},
    [OPTION_SEM] = {"LOCKSCOPE_SEM", "sem", OPTION_CHOICE, "semaphore algorithm"},
    [OPTION_BARRIER] = {"LOCKSCOPE_BARRIER", "barrier", OPTION_CHOICE, "barrier algorithm"},
    [OPTION_WAIT] = {"LOCKSCOPE_WAIT", "wait", OPTION_CHOICE, "how a replaced primitive waits"},
    [OPTION_RECORD] = {"LOCKSCOPE_RECORD", "record", OPTION_CHOICE, "whether to write a trace"},
    [OPTION_SCOPE] = {"LOCKSCOPE_SCOPE", "scope", OPTION_CHOICE, "which waits to record"},
    [OPTION_OUTPUT] = {"LOCKSCOPE_OUTPUT", "output", OPTION_PATH, "directory for traces"},
    [OPTION_MAX_SIZE] = {"LOCKSCOPE_MAX_SIZE", "max-size", OPTION_SIZE, "cap on one trace"},
    [OPTION_PLAN] = {"LOCKSCOPE_PLAN", NULL, OPTION_PATH, "steering plan, set by `confirm`"},
    [OPTION_RUN] = {"LOCKSCOPE_RUN", NULL, OPTION_PATH, "mark on the traces of one `run`"},
    [OPTION_FALLBACK_OUTPUT] = {"LOCKSCOPE_FALLBACK_OUTPUT", NULL, OPTION_PATH,
                                "second choice of directory, set by `run`"},
};

#define OPTION_OF_mutex OPTION_MUTEX
#define OPTION_OF_rwlock OPTION_RWLOCK
#define OPTION_OF_sem OPTION_SEM
#define OPTION_OF_barrier OPTION_BARRIER

static const struct {
    enum option_id id;
    const char *name;
} choices[] = {
    {OPTION_MUTEX, "native"},   {OPTION_RWLOCK, "native"}, {OPTION_SEM, "native"},
    {OPTION_BARRIER, "native"}, {OPTION_WAIT, "park"},     {OPTION_WAIT, "yield"},
    {OPTION_WAIT, "spin"},      {OPTION_RECORD, "on"},     {OPTION_RECORD, "off"},
    {OPTION_SCOPE, "all"},      {OPTION_SCOPE, "pthread"},
#define ALGORITHM(primitive, symbol, name, design, promise) {OPTION_OF_##primitive, name},
#include "common/algorithms.def"
#undef ALGORITHM
};

const char *option_choice(enum option_id id, size_t index)
{
    for (size_t i = 0; i < sizeof choices / sizeof *choices; i++)
        if (choices[i].id == id && index-- == 0)
            return choices[i].name;
    return NULL;
}

/* <ctype.h> depends on the locale, and on set-up that may not have run yet. */
static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static int folded(char c)
{
    if (c == '_')
        return '-';
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool spells(const char *text, const char *end, const char *word)
{
    for (; text < end; text++, word++)
        if (folded(*text) != *word)
            return false;
    return *word == '\0';
}

static bool parse_choice(enum option_id id, const char *text, const char *end, uint64_t *index)
{
    for (*index = 0; option_choice(id, *index); ++*index)
        if (spells(text, end, option_choice(id, *index)))
            return true;
    return false;
}

static bool parse_size(const char *text, const char *end, uint64_t *bytes)
{
    static const char *const units[][3] = {
        {"", "b", "b"}, {"k", "kb", "kib"}, {"m", "mb", "mib"}, {"g", "gb", "gib"}};
    uint64_t number = 0;
    for (; text < end && *text >= '0' && *text <= '9'; text++)
        if (number <= TRACE_SIZE_MOST)
            number = number * 10 + (uint64_t)(*text - '0');
    while (text < end && is_space(*text))
        text++;
    for (unsigned power = 0; power < 4; power++)
        for (unsigned form = 0; form < 3; form++)
            if (spells(text, end, units[power][form])) {
                /* A cap above what the format can hold is met by the format's own. */
                bool huge = number > TRACE_SIZE_MOST >> (10 * power);
                *bytes = huge ? TRACE_SIZE_MOST : number << (10 * power);
                return *bytes >= TRACE_SIZE_LEAST;
            }
    return false;
}

/* Moves `*text` past leading spaces, and returns where the trailing ones start. */
static const char *trim(const char **text)
{
    while (is_space(**text))
        ++*text;
    const char *end = *text + strlen(*text);
    while (end > *text && is_space(end[-1]))
        end--;
    return end;
}

bool option_parse_switch(const char *text, bool *on)
{
    static const char *const words[] = {"off", "on", "0", "1", "false", "true", "no", "yes"};
    const char *end = trim(&text);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (spells(text, end, words[i])) {
            *on = i % 2;
            return true;
        }
    return false;
}

bool option_parse(enum option_id id, const char *text, struct option_value *value)
{
    enum option_form form = option_table[id].form;
    *value = (struct option_value){.number = form == OPTION_SIZE ? TRACE_SIZE_DEFAULT : 0};
    if (!text)
        return true;
    const char *end = trim(&text);
    if (text == end)
        return true;

    bool on;
    if (id == OPTION_RECORD && option_parse_switch(text, &on)) {
        value->number = on ? RECORD_ON : RECORD_OFF;
        return true;
    }
    if (form == OPTION_CHOICE)
        return parse_choice(id, text, end, &value->number);
    if (form == OPTION_SIZE)
        return parse_size(text, end, &value->number);
    value->path = text;
    value->path_length = (size_t)(end - text);
    return true;
}

static void append(char *buffer, size_t size, const char *text)
{
    strncat(buffer, text, size - 1 - strlen(buffer));
}

void option_expectation(enum option_id id, char *buffer, size_t size)
{
    buffer[0] = '\0';
    if (option_table[id].form == OPTION_SIZE)
        append(buffer, size, "a size of at least 64K, such as 256M or 1G");
    if (option_table[id].form == OPTION_PATH)
        append(buffer, size, "a path");
    for (size_t i = 0; option_choice(id, i); i++) {
        append(buffer, size, i == 0 ? "one of: " : ", ");
        append(buffer, size, option_choice(id, i));
    }
}
