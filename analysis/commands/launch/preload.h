/* Finds liblockscope.so and names it to the loader. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_PRELOAD_H
#define ANALYSIS_COMMANDS_LAUNCH_PRELOAD_H

#include <stdbool.h>

struct preload {
    char *library;
    char *link_directory; /* holds `library` as a link, if its real path cannot be preloaded */
};

/* Complains when it fails. */
bool preload_find(struct preload *preload);

/* Adds the library to this process's environment, for the program that it is about to become. */
void preload_export(const struct preload *preload);

/* `in_use` keeps the link for processes that are still running. */
void preload_free(struct preload *preload, bool in_use);

#endif
