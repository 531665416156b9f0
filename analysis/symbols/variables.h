/* The path to a lock inside a static variable, from the variable's type. */
#ifndef ANALYSIS_SYMBOLS_VARIABLES_H
#define ANALYSIS_SYMBOLS_VARIABLES_H

#include "analysis/symbols/die.h"

/* Set the first two fields, and leave the rest zero. */
struct variables {
    Dwarf *dwarf; /* may be NULL */
    struct arena *arena;
    Dwarf_CU *last_read; /* units are read only until the variable is found */
    bool all_read;
    struct variable *table;
};

void variables_close(struct variables *variables);

struct variable_path {
    const char *exact; /* ".accounts[2].guard"; NULL if the type is not known */
    const char *group; /* ".accounts[].guard" */
};

/* For the lock that lies `within` bytes into the variable at `address`. */
struct variable_path variable_path(struct variables *variables, uint64_t address, uint64_t within);

#endif
