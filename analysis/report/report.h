/* Model and findings to output, in any of the formats. */
#ifndef ANALYSIS_REPORT_REPORT_H
#define ANALYSIS_REPORT_REPORT_H

#include <stdio.h>

#include "analysis/detect/finding.h"

struct report {
    const struct recording *recording;
    const struct findings *findings;
    size_t top; /* how many findings and locks to show; 0 for the format's default */
    bool verbose, colour;
};

struct report_format {
    const char *name, *help;
    const char *suffix; /* of its files; NULL if it has no usual one */
    bool binary;
    void (*write)(const struct report *report, FILE *out);
};

/* Ended by a row with no name. The first is `text`. */
extern const struct report_format report_formats[];

/* The format that a file of this name would have, or NULL. The path may be NULL. */
const struct report_format *format_for_path(const char *path);

#endif
