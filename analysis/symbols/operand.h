/* Which lock a call is about, in the words of the calling function. */
#ifndef ANALYSIS_SYMBOLS_OPERAND_H
#define ANALYSIS_SYMBOLS_OPERAND_H

#include "analysis/symbols/debug_info.h"
#include "analysis/symbols/types.h"

enum operand_kind {
    OPERAND_NONE,
    OPERAND_AMBIGUOUS,
    OPERAND_PARAMETER,  /* the caller passed it in */
    OPERAND_EXPRESSION, /* "locks[i]", which means little without its function */
    OPERAND_MEMBER,     /* "Session::mutex" */
    OPERAND_VARIABLE,   /* a static one */
};

struct operand {
    enum operand_kind kind;
    const char *name;
    struct type owner;      /* of a member */
    bool is_one_of_several; /* of a parameter: the function has other locks among them */
};

struct operand_query {
    struct arena *arena;
    const char *primitive;    /* a type_name() */
    const char *wrapper_type; /* a class that is known to stand for the lock; may be NULL */
    bool through_wrapper;     /* the callee is a lock wrapper, so the lock's type may be opaque */
    bool may_be_unrelated;    /* the callee may have had the lock from elsewhere */
    bool takes_several;       /* the callee is given more locks than this one */
    struct scopes *scopes;    /* at the call */
    size_t frame;             /* which of the frames there, from the innermost */
    const char *line;         /* its source; may be NULL */
};

/* Tries the values of the call's arguments, the line of source, and the types of the variables. */
struct operand find_operand(const struct operand_query *query);

/* The rest is shared by those three ways. */

struct operand operand_by_value(const struct operand_query *query);
struct operand operand_in_source(const struct operand_query *query);

bool is_sought_lock(const struct operand_query *query, struct type type);
struct operand member_operand(const struct operand_query *query, const struct member *member);

/* Makes `*found` the candidate, or ambiguous if it was another already. */
void offer_operand(struct operand *found, struct operand candidate);

/* The parameters and local variables of one frame, innermost first. To free. */
Dwarf_Die *frame_variables(struct scopes *scopes, size_t frame, size_t *count);

#endif
