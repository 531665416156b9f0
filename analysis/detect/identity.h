/* What makes a finding the same one in another run: code sites and names, never run-time addresses
 * or thread numbers. */
#ifndef ANALYSIS_DETECT_IDENTITY_H
#define ANALYSIS_DETECT_IDENTITY_H

#include "analysis/detect/finding.h"

/* All zero is the identity of nothing in particular. */
struct identity {
    uint64_t exact;
    uint64_t without_lines;
};

struct identity identity_with_number(struct identity identity, uint64_t number);
struct identity identity_with_stack(struct identity identity, const struct stack *stack);
struct identity identity_with_lock(struct identity identity, const struct lock *lock);

/* The same for all locks in one static variable, such as an array, or else from one site. Without
 * symbols, each static lock counts as a variable. */
struct identity identity_of_variable(const struct lock *lock);

/* A hash of the static variable that holds the lock; 0 if there is none. */
uint64_t variable_key(const struct lock *lock);

/* The set of the steps' code sites, whatever their order and however often each occurs. */
struct identity identity_of_steps(const struct finding *finding);

/* Tells the code sites of one model apart without symbolizing. The code site of a step is its two
 * stacks, up to the function in which they part: who called that function makes no difference. */
uint64_t code_site_key(const struct stack *held, const struct stack *wanted);

#endif
