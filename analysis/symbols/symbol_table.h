/* The names of functions and variables, from ELF symbol tables. */
#ifndef ANALYSIS_SYMBOLS_SYMBOL_TABLE_H
#define ANALYSIS_SYMBOLS_SYMBOL_TABLE_H

#include <libelf.h>

#include "analysis/base/memory.h"
#include "analysis/symbols/spans.h"

/* Adds a span for each symbol that has a size. Its meaning is its name, which the file owns. */
void symbol_table_add(struct spans *symbols, Elf *elf);

/* Demangled, without parameters or the compiler's suffixes such as `.part.0`. */
const char *symbol_readable(struct arena *arena, const char *symbol);

/* "lambda in f" for the call operator of a C++ lambda, and "closure in f" for a Rust closure. NULL
 * for any other function, or for NULL. */
const char *closure_name(struct arena *arena, const char *function);

#endif
