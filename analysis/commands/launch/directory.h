/* Directories for traces. Paths returned are absolute and to be freed; NULL follows a complaint. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_DIRECTORY_H
#define ANALYSIS_COMMANDS_LAUNCH_DIRECTORY_H

#include <stdbool.h>

/* Creates the directory if only it is missing, and checks that files can be made in it. */
char *directory_prepare(const char *path);

/* A private one under $TMPDIR, or under /tmp if that path has any of the `unwanted` characters. */
char *directory_make_temporary(const char *unwanted);

/* Removes a temporary directory with the files in it. */
void directory_remove(const char *path);

/* A directory under /tmp in which any user who is told its path can make files. NULL on failure,
 * with no complaint. It is removed only if it is empty. */
char *directory_make_drop_box(void);
void directory_remove_drop_box(const char *path);

/* Never replaces a file. Across file systems it fails unless `may_copy` is set. */
bool file_move(const char *from, const char *to, bool may_copy);

#endif
