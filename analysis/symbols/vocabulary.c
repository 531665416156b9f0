#include "analysis/symbols/vocabulary.h"

#include <ctype.h>
#include <string.h>

#include "analysis/base/memory.h"

enum { LONGEST_WORD = 16 };

static const char primitives[] =
    " barrier cond condition condvar latch lock locker mtx "
    "mutex rdlock rwlock rwmutex sem semaphore spinlock trylock wrlock ";
static const char fillers[] = " acquire alloc allocate base create enter exclusive func guard impl "
                              "init initialize inline internal make new posix pthread read "
                              "recursive rw scoped shared spin take timed try var variable "
                              "wait write ";

/* Not for the strict answer. A plain function with the last ones is often a thread's main one. */
static const char more_primitives[] = " futex lck mu rwlck unlock ";
static const char more_fillers[] = " leave notify post release slow slowpath wake ";
static const char method_fillers[] = " all for one rd reader until wr writer ";

enum strictness { STRICT, FUNCTION, METHOD };

static bool is_among(const char *list, const char *word, size_t length)
{
    char spaced[LONGEST_WORD + sizeof "  "] = " ";
    if (length > LONGEST_WORD)
        return false;
    for (size_t i = 0; i < length; i++)
        spaced[i + 1] = (char)tolower((unsigned char)word[i]);
    spaced[length + 1] = ' ';
    return strstr(list, spaced) != NULL;
}

/* In snake_case or CamelCase; "RWLock" is two words. */
static size_t word_length(const char *text)
{
    const unsigned char *name = (const unsigned char *)text;
    size_t length = 1;
    while (isalnum(name[length]) &&
           !(isupper(name[length]) && (!isupper(name[length - 1]) || islower(name[length + 1]))))
        length++;
    return length;
}

struct vocabulary {
    bool names_primitive;
    unsigned other_words; /* words in neither list, but for a leading one such as "uv" */
    bool begins_with_other;
};

/* Reads one identifier, and moves past it. */
static struct vocabulary read_identifier(const char **text, enum strictness strictness)
{
    struct vocabulary found = {0};
    for (unsigned words = 0; isalnum((unsigned char)**text) || **text == '_';) {
        size_t length = **text == '_' ? 1 : word_length(*text);
        if (**text != '_') {
            bool primitive = is_among(primitives, *text, length) ||
                             (strictness > STRICT && is_among(more_primitives, *text, length));
            /* apr_thread_mutex_lock is a wrapper, and barrier_thread is not. */
            bool other = !primitive && !is_among(fillers, *text, length) &&
                         (strictness < FUNCTION || !is_among(more_fillers, *text, length)) &&
                         (strictness < METHOD || !is_among(method_fillers, *text, length)) &&
                         (found.names_primitive || !is_among(" thread ", *text, length));
            found.names_primitive |= primitive;
            found.begins_with_other |= other && words == 0;
            found.other_words += other && words > 0;
            words++;
        }
        *text += length;
    }
    return found;
}

bool is_wrapper_name(const char *function, bool strict)
{
    struct vocabulary scope = {0}, last = {0};
    size_t depth = 0;
    for (const char *text = function; text && *text && strcmp(text, "const") != 0;) {
        if (depth == 0 && (isalpha((unsigned char)*text) || *text == '_')) {
            scope = last;
            last = read_identifier(&text, strict ? STRICT : text > function ? METHOD : FUNCTION);
            continue;
        }
        depth += *text == '<' || *text == '(';
        depth -= depth && (*text == '>' || *text == ')');
        text++;
    }
    if (last.other_words)
        return false;
    return last.names_primitive ||
           (scope.names_primitive && !scope.other_words && !last.begins_with_other);
}

/* The last word that matters decides: a `MutexPool` is no lock, and a `PoolMutex` is one. */
bool is_lock_noun(const char *name)
{
    bool is_lock = false;
    while (isalnum((unsigned char)*name) || *name == '_') {
        size_t length = *name == '_' ? 1 : word_length(name);
        if (*name != '_' && !is_among(" any base impl struct t type var variable ", name, length))
            is_lock = is_among(primitives, name, length) || is_among(more_primitives, name, length);
        name += length;
    }
    return is_lock;
}

bool is_guard_noun(const char *name)
{
    for (bool after_qualifier = false; isalnum((unsigned char)*name) || *name == '_';) {
        size_t length = *name == '_' ? 1 : word_length(name);
        if (is_among(" guard locker ", name, length) ||
            (after_qualifier && is_among(" lock ", name, length)))
            return true;
        after_qualifier |= is_among(" auto mutex scoped shared unique ", name, length);
        name += length;
    }
    return false;
}

bool noun_can_be(const char *name, const char *primitive)
{
    static const char *const kinds[][2] = {
        {" cond condition condvar ", "condition"},
        {" rw rwlock rwmutex rwlck ", "rwlock"},
        {" sem semaphore ", "semaphore"},
        {" barrier ", "barrier"},
    };
    const char *kind = NULL;
    if (is_guard_noun(name))
        return false;
    while (isalnum((unsigned char)*name) || *name == '_') {
        size_t length = *name == '_' ? 1 : word_length(name);
        for (size_t i = 0; i < COUNT_OF(kinds); i++)
            kind = is_among(kinds[i][0], name, length) ? kinds[i][1] : kind;
        name += length;
    }
    if (strcmp(primitive, "futex") == 0)
        return true;
    return kind ? strcmp(kind, primitive) == 0
                : strcmp(primitive, "mutex") == 0 || strcmp(primitive, "spinlock") == 0;
}
