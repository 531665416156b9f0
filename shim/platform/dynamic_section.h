/* Reads a loaded object's dynamic section. The caller makes sure that the object stays mapped. */
#ifndef SHIM_PLATFORM_DYNAMIC_SECTION_H
#define SHIM_PLATFORM_DYNAMIC_SECTION_H

#include <link.h>
#include <stdbool.h>

/* The table that the entry `tag` points to, such as DT_SYMTAB; or NULL. */
const void *dynamic_table(const struct link_map *map, ElfW(Sxword) tag);

/* Whether there is an entry `tag`, such as DT_SONAME, whose string is `text`. */
bool dynamic_has_string(const struct link_map *map, ElfW(Sxword) tag, const char *text);

/* The default version of the symbol `name`, or NULL if the object does not define it. */
void *dynamic_definition(const struct link_map *map, const char *name);

/* Whether `user` names `library` as a dependency. */
bool dynamic_needs(const struct link_map *user, const struct link_map *library);

#endif
