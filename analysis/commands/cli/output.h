/* Where a command's result goes. A file is replaced only once all of it has been written. */
#ifndef ANALYSIS_COMMANDS_CLI_OUTPUT_H
#define ANALYSIS_COMMANDS_CLI_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

struct output {
    FILE *stream;
    const char *name;
    char *destination, *draft; /* both NULL when writing in place: stdout, a pipe or a device */
};

/* NULL and "-" are stdout. Nothing replaces a trace, and only a pack replaces a pack. These four
 * complain when they fail. */
bool output_open(struct output *output, const char *path);
bool output_open_for_pack(struct output *output, const char *path);
bool output_commit(struct output *output);
bool output_flush_stdout(void);

/* Whether output_open() would succeed. Complains if not. */
bool output_check(const char *path);

/* Whether the path stands for one of our open descriptors, as /dev/stdout does. */
bool output_is_descriptor(const char *path);

/* Leaves the destination as it was. */
void output_discard(struct output *output);

#endif
