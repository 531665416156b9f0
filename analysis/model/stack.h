/* Code: modules, return addresses, stacks, and the frames that they are shown as. */
#ifndef ANALYSIS_MODEL_STACK_H
#define ANALYSIS_MODEL_STACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct model;

/* One line of a shown stack. An inlined call has one of its own. */
struct frame {
    const char *function;  /* demangled; NULL if unknown. Finding ids are made from it. */
    const char *name;      /* a better name, such as "lambda in main"; NULL if there is none */
    const char *file;      /* NULL if unknown */
    unsigned line;         /* 0 if unknown */
    const char *module;    /* path; NULL if unknown */
    uint64_t offset;       /* of the return address, in the module's ELF file */
    struct binary *binary; /* what analysis/symbols/ knows of the module; may be NULL */
    bool inlined;
    bool signal; /* the signal trampoline: the frames before it are a handler's */
};

struct module {
    const char *path;
    const uint8_t *build_id;
    size_t build_id_size;
    uint64_t bias;
};

struct address {
    const struct module *module; /* NULL if unknown */
    uint64_t offset;
    bool signal; /* as in struct frame */
};

/* Equal stacks of one model are one object. A stack that was not recorded has depth 0. */
struct stack {
    struct model *model;
    size_t index; /* in model->stacks */
    size_t depth;
    const struct address *addresses; /* innermost first */
    uint64_t served, self_served;
    unsigned flags; /* enum trace_stack_flag */
    bool cut;       /* it has further callers, which are not known */
};

#endif
