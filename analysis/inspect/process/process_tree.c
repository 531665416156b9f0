#include "analysis/inspect/process/process_tree.h"

#include <stdlib.h>

#include "analysis/base/memory.h"
#include "analysis/inspect/process/live.h"
#include "analysis/inspect/process/procfs.h"

bool process_is_listed(const struct process_list *list, uint32_t pid)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].pid == pid && list->items[i].started_ticks == live_started_ticks(pid))
            return true;
    return false;
}

struct process_list process_descendants(uint32_t pid, const struct process_list *except)
{
    struct process_list found = {0};
    for (size_t visited = 0; visited <= found.count; visited++) {
        struct ids children = proc_children(visited ? found.items[visited - 1].pid : pid);
        for (size_t i = 0; i < children.count; i++)
            if (!process_is_listed(except, children.items[i]))
                APPEND(found.items, found.count) =
                    (struct process){children.items[i], live_started_ticks(children.items[i])};
        free(children.items);
    }
    return found;
}
