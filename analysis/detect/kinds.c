#include "analysis/detect/kinds.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"

static const char *const names[FINDING_KINDS] = {
    [FINDING_DEADLOCK] = "deadlock",
    [FINDING_PROBABLE_HANG] = "probable-hang",
    [FINDING_STALL] = "stall",
    [FINDING_POTENTIAL_DEADLOCK] = "potential-deadlock",
    [FINDING_STARVATION] = "starvation",
    [FINDING_MISUSE] = "misuse",
    [FINDING_CONTENTION] = "contention",
    [FINDING_LOCK_ORDER] = "lock-order",
    [FINDING_POSSIBLE_STARVATION] = "possible-starvation",
};

const char *finding_kind_name(enum finding_kind kind)
{
    return names[kind];
}

struct span span_trimmed(const char *start, size_t length)
{
    while (length && isspace((unsigned char)start[length - 1]))
        length--;
    for (; length && isspace((unsigned char)*start); length--)
        start++;
    return (struct span){start, length};
}

bool span_spells(struct span span, const char *word)
{
    if (span.length != strlen(word))
        return false;
    for (size_t i = 0; i < span.length; i++)
        if ((span.start[i] == '_' ? '-' : tolower((unsigned char)span.start[i])) != word[i])
            return false;
    return true;
}

unsigned kind_mask(struct span name)
{
    for (unsigned kind = 0; kind < FINDING_KINDS; kind++)
        if (span_spells(name, names[kind]))
            return 1U << kind;
    return 0;
}

char *unknown_kind_message(struct span name)
{
    char *message = text_format("'%.*s' is not a kind of finding; expected %s", (int)name.length,
                                name.start, names[0]);
    for (unsigned kind = 1; kind < FINDING_KINDS; kind++) {
        char *longer =
            text_format("%s%s%s", message, kind + 1 < FINDING_KINDS ? ", " : " or ", names[kind]);
        free(message);
        message = longer;
    }
    return message;
}

bool finding_kinds_parse(const char *list, unsigned *mask, char **error)
{
    unsigned kinds = 0;
    do {
        size_t length = strcspn(list, ",");
        struct span name = span_trimmed(list, length);
        list += length;
        if (!kind_mask(name) && (name.length || (!kinds && !*list))) {
            *error = unknown_kind_message(name);
            return false;
        }
        kinds |= kind_mask(name);
    } while (*list++);
    *mask = kinds;
    return true;
}
