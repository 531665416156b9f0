/* From paths to findings, with the flags that every analyzing command shares. */
#ifndef ANALYSIS_COMMANDS_CLI_ANALYSIS_H
#define ANALYSIS_COMMANDS_CLI_ANALYSIS_H

#include "analysis/commands/cli/flags.h"
#include "analysis/history/window.h"
#include "analysis/report/report.h"
#include "analysis/trace/read.h"

struct analysis_settings {
    unsigned fail_on; /* a mask of 1 << kind */
    struct read_options read;
    struct detect_options detect;
    struct window_request window;
};

/* --fail-on, --suppressions, --sysroot, --by-site and the starvation thresholds. */
extern const struct flag analysis_flags[];
struct analysis_settings analysis_defaults(void);
void analysis_settings_free(struct analysis_settings *settings);

/* --since and --until, for a group whose settings are a `struct window_request`. */
extern const struct flag window_flags[];
flag_parser flag_time_point; /* struct time_point */

enum { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER };

/* All zero is the default. */
struct view_settings {
    uint64_t top;
    bool verbose;
    size_t colour;
};

/* --top, --verbose and --color. */
extern const struct flag view_flags[];
bool view_has_colour(const struct view_settings *view, FILE *stream);

/* --color alone, for a group whose settings are one size_t. */
extern const struct flag colour_flags[];

/* --format, for a group whose settings are one size_t: an index into report_formats. */
extern const struct flag report_format_flags[];

struct analysis {
    struct recording recording;
    struct findings findings;
};

/* Reads and detects. Complains when it fails, and there is then nothing to free. */
bool analysis_load(struct analysis *analysis, const char *const *paths, size_t count,
                   const struct analysis_settings *settings);

/* The two halves of analysis_load(), for a caller that adds a look in between. Each complains when
 * it fails, and there is then nothing to free. */
bool analysis_read(struct analysis *analysis, const char *const *paths, size_t count,
                   const struct analysis_settings *settings);
bool analysis_detect(struct analysis *analysis, const struct analysis_settings *settings);

void analysis_free(struct analysis *analysis);

void analysis_write(const struct analysis *analysis, const struct report_format *format,
                    const struct view_settings *view, FILE *stream);

/* The same, to a path as output_open() takes it. Complains when it fails. */
bool analysis_save(const struct analysis *analysis, const struct report_format *format,
                   const struct view_settings *view, const char *path);

/* Saves the analysis, frees it, and returns the exit status. */
int analysis_conclude(struct analysis *analysis, const struct report_format *format,
                      const struct view_settings *view, const char *path, unsigned fail_on);

/* Whether there is a finding of a kind in the mask. */
bool analysis_has(const struct analysis *analysis, unsigned kinds);

#endif
