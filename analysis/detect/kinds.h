/* Reading the names of kinds, as people type them. Internal to analysis/detect/. */
#ifndef ANALYSIS_DETECT_KINDS_H
#define ANALYSIS_DETECT_KINDS_H

#include "analysis/detect/finding.h"

struct span {
    const char *start;
    size_t length;
};

struct span span_trimmed(const char *start, size_t length);

/* Ignores letter case, and takes `_` for `-`. */
bool span_spells(struct span span, const char *word);

/* 1 << kind, or 0 if no kind has that name. */
unsigned kind_mask(struct span name);

/* Lists the valid names. To be freed. */
char *unknown_kind_message(struct span name);

#endif
