/* Names that were saved with the traces, to stand in for binaries and sources that are gone.
 *
 * They are a list of entries: a key, a size, and that many bytes of NUL-ended fields. A key is a
 * hash of a build and of what was asked about it, so the entries of all files share one table. */
#ifndef ANALYSIS_SYMBOLS_SAVED_H
#define ANALYSIS_SYMBOLS_SAVED_H

#include <stdio.h>

#include "analysis/base/numbering.h"
#include "analysis/model/model.h"

/* Works out every name that a report on the recording can show. Returns the entries, to free. */
char *names_save(const struct recording *recording, size_t *size);

/* Keeps a copy for the rest of the run. False if the bytes are not entries. */
bool names_restore(const char *bytes, size_t size);

/* The rest is internal to analysis/symbols/. */

enum saved_kind { SAVED_BINARY = 1, SAVED_CALL, SAVED_VARIABLE, SAVED_SOURCE, SAVED_SITE };

struct fields {
    const char *next, *end;
};

bool saved_find(uint64_t key, struct fields *fields);

/* NULL and 0 for a field that is empty or missing. */
const char *take_text(struct fields *fields);
uint64_t take_number(struct fields *fields);

struct saving {
    FILE *out;
    struct numbering keys;
    char *entry; /* the fields so far */
    size_t size;
};

/* False if the key has been saved already. Otherwise put the fields, and end the entry. */
bool begin_entry(struct saving *saving, uint64_t key);
void put_text(struct saving *saving, const char *text);
void put_number(struct saving *saving, uint64_t number);
void end_entry(struct saving *saving);

#endif
