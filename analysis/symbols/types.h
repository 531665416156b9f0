/* The program's types, as far as naming locks needs them. */
#ifndef ANALYSIS_SYMBOLS_TYPES_H
#define ANALYSIS_SYMBOLS_TYPES_H

#include "analysis/symbols/die.h"

enum type_kind { TYPE_UNKNOWN, TYPE_SCALAR, TYPE_POINTER, TYPE_REFERENCE, TYPE_ARRAY, TYPE_CLASS };

/* A type without its typedefs and qualifiers. */
struct type {
    enum type_kind kind;
    Dwarf_Die die;
    const char *name;      /* its own, or else that of its nearest typedef; may be NULL */
    const char *primitive; /* type_name() of a type such as pthread_mutex_t; else NULL */
    bool has_lock_name;    /* it, or a typedef of it, is called something like `RWLock` */
};

/* The type of a variable or member; the target of a pointer; the element of an array. */
struct type type_of(Dwarf_Die *die);

/* What `*`, `->` or `[]` gives: also for a smart pointer, an iterator or a container. */
struct type type_content(struct type type);

/* 0 if unknown. */
uint64_t type_size(struct type type);

struct member {
    const char *name;
    struct type type, owner;
    uint64_t offset;
};

/* The data members of a class, with those of its bases and anonymous members. To free. */
struct member *type_members(struct type type, size_t *count);

/* Whether the name is the library's own, as `_M_elems` of a std::array is. */
bool member_is_reserved(const char *name);

/* How many primitives it holds by value, where 2 stands for any more. NULL counts all kinds. */
unsigned type_primitives(struct type type, const char *primitive);

/* Whether it is that primitive, or a class that stands for one: `std::mutex`, `port::Mutex`. With
 * `opaque`, also one that keeps its primitive behind a pointer. */
bool type_is_lock(struct type type, const char *primitive, bool opaque);

#endif
