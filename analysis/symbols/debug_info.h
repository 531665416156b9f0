/* Source lines, inlined calls and scopes, from DWARF. */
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

/* `dwarf` may be NULL. */
void debug_info_open(struct debug_info *info, Dwarf *dwarf, struct arena *arena);
void debug_info_close(struct debug_info *info);

/* Sets `function`, `name`, `file`, `line` and `inlined` of the frames at an instruction, innermost
 * first, and returns their number: at least one. `symbol` is the symbol table's name, or NULL. */
size_t debug_info_frames(struct debug_info *info, uint64_t address, const char *symbol,
                         struct frame frames[MOST_INLINED]);

/* The function at an instruction, and the blocks and inlined calls around it, outermost first. */
struct scopes {
    uint64_t address;
    Dwarf_Die items[4 * MOST_INLINED];
    size_t count; /* 0 if the instruction is not described */
};

void debug_info_scopes(struct debug_info *info, uint64_t address, struct scopes *scopes);

#endif
