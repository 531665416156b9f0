/* Tells a program's own lock wrappers by their names. A wrong guess only moves a label by a frame.
 */
#include <ctype.h>
#include <string.h>

#include "analysis/model/model.h"
#include "analysis/symbols/names.h"

enum { LONGEST_WORD = 16 };

static const char primitives[] =
    " barrier cond condition condvar latch lock locker mtx "
    "mutex rdlock rwlock rwmutex sem semaphore spinlock trylock wrlock ";
static const char fillers[] = " acquire alloc allocate base create enter exclusive func guard impl "
                              "init initialize inline internal make new posix pthread read "
                              "recursive rw scoped shared spin take timed try var variable "
                              "wait write ";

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
static struct vocabulary read_identifier(const char **text)
{
    struct vocabulary found = {0};
    for (unsigned words = 0; isalnum((unsigned char)**text) || **text == '_';) {
        size_t length = **text == '_' ? 1 : word_length(*text);
        if (**text != '_') {
            bool primitive = is_among(primitives, *text, length);
            /* apr_thread_mutex_lock is a wrapper, and barrier_thread is not. */
            bool other = !primitive && !is_among(fillers, *text, length) &&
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

bool frame_is_wrapper(const struct frame *frame)
{
    struct vocabulary scope = {0}, last = {0};
    size_t depth = 0;
    for (const char *text = frame->function; text && *text && strcmp(text, "const") != 0;) {
        if (depth == 0 && (isalpha((unsigned char)*text) || *text == '_')) {
            scope = last;
            last = read_identifier(&text);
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

const struct frame *stack_client_by_name(const struct stack *stack)
{
    const struct frame *caller = stack_caller(stack);
    if (!caller || !frame_is_wrapper(caller))
        return caller;
    size_t count = 0;
    const struct frame *frames = stack_frames(stack, &count);
    for (size_t i = 0; i < count; i++)
        if (!frame_is_runtime(&frames[i]) && !frame_is_wrapper(&frames[i]))
            return &frames[i];
    return caller;
}

const struct frame *stack_client(const struct stack *stack)
{
    return stack_client_by_name(stack);
}
