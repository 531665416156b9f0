/* MiniDebugInfo: the symbol table that Fedora and its relatives keep, compressed, in the section
 * .gnu_debugdata of a stripped file. */
#ifndef ANALYSIS_SYMBOLS_MINI_DEBUG_H
#define ANALYSIS_SYMBOLS_MINI_DEBUG_H

#include <libelf.h>

#include "analysis/base/memory.h"

/* NULL if there is none. The result's bytes are in the arena. */
Elf *mini_debug_open(Elf *elf, struct arena *arena);

#endif
