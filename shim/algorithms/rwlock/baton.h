/* Readers and writers by passing the baton (Andrews, 1989).
 *
 * Three semaphores hold one permit between them, the baton. Its holder may change the counts, and
 * then passes it to a delayed thread that can now go on, or else back to the entry. The three
 * algorithms differ in just two decisions: whether a new reader defers to a delayed writer, and who
 * goes first after a writer. */
#ifndef SHIM_ALGORITHMS_RWLOCK_BATON_H
#define SHIM_ALGORITHMS_RWLOCK_BATON_H

#include "shim/algorithms/algorithm.h"

enum baton_side { BATON_READERS, BATON_WRITERS };

/* `favored` goes first when a reader arrives while a writer is delayed. */
bool baton_read_lock(void *state, reader_word *readers, enum baton_side favored,
                     struct deadline *deadline);
void baton_read_unlock(void *state, reader_word *readers);
bool baton_write_lock(void *state, reader_word *readers, struct deadline *deadline);

/* `favored` goes first when both sides are delayed. */
void baton_write_unlock(void *state, reader_word *readers, enum baton_side favored);

#endif
