/* A pack: one file with traces and all the names that a report on them needs. docs/symbols.md has
 * the format. The names that `run` keeps beside its traces are a pack without traces. */
#ifndef ANALYSIS_TRACE_PACK_H
#define ANALYSIS_TRACE_PACK_H

#include <stdio.h>

#include "analysis/trace/read.h"

#define NAMES_SUFFIX ".names"
#define LEFT_OUT "left out: " /* starts a warning about a trace that could not be read */

bool is_pack(const char *path);

/* On failure each of these sets `*error` to a message to free. */

/* Restores the names, and appends the traces to the recording. */
bool pack_read(const char *path, struct recording *recording, const struct read_options *options,
               char **error);

bool pack_write(FILE *out, const struct recording *recording, const struct read_options *options,
                char **error);

/* Saves the recording's names beside its first trace, where recording_read() finds them. */
bool pack_keep_names(const struct recording *recording, char **error);

#endif
