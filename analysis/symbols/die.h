/* Reading DWARF's debugging information entries. */
#ifndef ANALYSIS_SYMBOLS_DIE_H
#define ANALYSIS_SYMBOLS_DIE_H

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <stdbool.h>

#include "analysis/base/memory.h"

/* A damaged file can nest entries without end, or refer to them in a loop. */
enum { MOST_NESTING = 64 };

/* `child` is a Dwarf_Die. */
#define FOR_EACH_CHILD(child, parent)                                   \
    for (int child##_end = dwarf_child(parent, &(child)); !child##_end; \
         child##_end = dwarf_siblingof(&(child), &(child)))

/* These three also look in the entry's declaration and abstract origin. */
const char *die_text(Dwarf_Die *die, unsigned attribute);
bool die_number(Dwarf_Die *die, unsigned attribute, Dwarf_Word *number);
bool die_follow(Dwarf_Die *die, unsigned attribute, Dwarf_Die *target);

/* The namespaces, types and functions around the entry's declaration, outermost first. */
size_t die_ancestors(Dwarf_Die *die, Dwarf_Die ancestors[MOST_NESTING]);

/* `name` behind the named namespaces and types around the entry, without template arguments. */
const char *die_qualify(struct arena *arena, Dwarf_Die *die, const char *name);

#endif
