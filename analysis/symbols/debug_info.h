/* Source lines and inlined calls, from DWARF. */
#ifndef ANALYSIS_SYMBOLS_DEBUG_INFO_H
#define ANALYSIS_SYMBOLS_DEBUG_INFO_H

#include <elfutils/libdw.h>

#include "analysis/base/memory.h"
#include "analysis/model/model.h"
#include "analysis/symbols/spans.h"

enum { MOST_INLINED = 64 };

struct debug_info {
    struct arena *arena;
    struct spans units;
};

void debug_info_open(struct debug_info *info, Dwarf *dwarf, struct arena *arena);
void debug_info_close(struct debug_info *info);

/* Sets `function`, `file`, `line` and `inlined` of the frames at an instruction, innermost first,
 * and returns their number: at least one. `symbol` is the symbol table's name for it, or NULL. */
size_t debug_info_frames(struct debug_info *info, uint64_t address, const char *symbol,
                         struct frame frames[MOST_INLINED]);

#endif
