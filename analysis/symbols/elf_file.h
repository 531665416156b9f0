/* Finding the ELF files of a recorded module on this machine. Nothing here uses the network. */
#ifndef ANALYSIS_SYMBOLS_ELF_FILE_H
#define ANALYSIS_SYMBOLS_ELF_FILE_H

#include <elfutils/libdw.h>

#include "analysis/model/model.h"

struct elf_file {
    Elf *elf;     /* NULL if none was found */
    Dwarf *dwarf; /* NULL if it has no debug information */
};

enum module_match {
    MODULE_FOUND,
    MODULE_MISSING,
    MODULE_REBUILT, /* what has its path now is another build */
};

/* Only files of the very build that was recorded. */
struct module_files {
    enum module_match match;
    struct elf_file code, debug;
    struct elf_file shared_debug; /* what dwz moved out of the debug information */
};

/* `sysroot` may be NULL. */
struct module_files module_files_open(const struct model *model, const struct module *module,
                                      const char *sysroot);
void module_files_close(struct module_files *files);

/* NULL if there is none. */
Dwarf *module_files_dwarf(const struct module_files *files);

#endif
