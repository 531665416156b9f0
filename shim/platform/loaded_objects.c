#include "shim/platform/loaded_objects.h"

#include <dlfcn.h>

#include "shim/platform/processor.h"

bool loaded_object_at(uintptr_t address, struct loaded_object *object)
{
    struct dl_find_object found;
    if (_dl_find_object((void *)untagged(address), &found) != 0)
        return false;
    *object = (struct loaded_object){found.dlfo_link_map, (uintptr_t)found.dlfo_map_start,
                                     (uintptr_t)found.dlfo_map_end, found.dlfo_eh_frame};
    return true;
}
