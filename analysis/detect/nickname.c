#include "analysis/detect/nickname.h"

#include <stdio.h>

#include "analysis/base/memory.h"
#include "analysis/symbols/names.h"

static bool same_lock(const struct use *a, const struct use *b)
{
    return a->lock == b->lock && a->instance == b->instance;
}

static size_t position_of(const struct nicknames *nicknames, const struct use *use)
{
    size_t i = 0;
    while (i < nicknames->count && !same_lock(nicknames->uses[i], use))
        i++;
    return i;
}

static void add_use(struct nicknames *nicknames, const struct use *use)
{
    size_t next = nicknames->count;
    bool is_variable = use->lock->site->module && !use->lock->merged;
    if (is_variable || next == COUNT_OF(nicknames->uses) || position_of(nicknames, use) < next)
        return;
    snprintf(nicknames->texts[next], sizeof nicknames->texts[next], "%s %c",
             type_name(use->lock->type), (char)('A' + next));
    nicknames->uses[nicknames->count++] = use;
}

void nicknames_assign(struct nicknames *nicknames, const struct finding *finding)
{
    const struct use *first = NULL;
    bool several = false;
    nicknames->count = 0;
    for (size_t i = 0; i < 2 * finding->step_count; i++) {
        const struct step *step = &finding->steps[i / 2];
        const struct use *use = i % 2 ? &step->wants : &step->holds;
        if (!use->lock)
            continue;
        first = first ? first : use;
        several = several || !same_lock(first, use);
        add_use(nicknames, use);
    }
    if (!several)
        nicknames->count = 0;
}

const char *nickname_of(const struct nicknames *nicknames, const struct use *use)
{
    size_t position = position_of(nicknames, use);
    return position < nicknames->count ? nicknames->texts[position] : lock_name(use->lock);
}
