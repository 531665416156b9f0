/* Directories for traces. Paths returned are absolute and to be freed; NULL follows a complaint. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_DIRECTORY_H
#define ANALYSIS_COMMANDS_LAUNCH_DIRECTORY_H

/* Creates the directory if only it is missing, and checks that files can be made in it. */
char *directory_prepare(const char *path);

/* A private one under $TMPDIR, or under /tmp if that path has any of the `unwanted` characters. */
char *directory_make_temporary(const char *unwanted);

/* Removes a temporary directory with the files in it. */
void directory_remove(const char *path);

#endif
