/* A name for a finding that survives edits which only move lines. */
#ifndef ANALYSIS_DETECT_FINGERPRINT_H
#define ANALYSIS_DETECT_FINGERPRINT_H

#include "analysis/detect/finding.h"

/* A fingerprint hashes the finding's kind, functions and files. Findings that agree in all of those
 * are numbered in the order of their lines, so each has its own. Hidden findings take part. */
void fingerprints_assign(struct findings *findings);

#endif
