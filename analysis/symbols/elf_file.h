/* Finding the ELF files of a recorded module on this machine. */
#ifndef ANALYSIS_SYMBOLS_ELF_FILE_H
#define ANALYSIS_SYMBOLS_ELF_FILE_H

#include <elfutils/libdw.h>

#include "analysis/symbols/names.h"

struct elf_file {
    Elf *elf;     /* NULL if none was found */
    Dwarf *dwarf; /* NULL if it has no debug information */
};

enum module_match {
    MODULE_FOUND,
    MODULE_MISSING,
    MODULE_REBUILT, /* what has its path now is another build */
    MODULE_MATCHES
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

/* Asks a debuginfod server for the debug information that is not on this machine. */
void module_files_fetch(struct module_files *files, const struct model *model,
                        const struct module *module);

/* The file with the code alone, which is quick to open. */
struct elf_file module_code_open(const struct model *model, const struct module *module,
                                 const char *sysroot, enum module_match *match);
void elf_file_close(struct elf_file *file);

enum symbol_detail module_files_detail(const struct module_files *files);

/* NULL if there is none. */
Dwarf *module_files_dwarf(const struct module_files *files);

#endif
