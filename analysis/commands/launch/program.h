/* Finds the program to run, and tells beforehand whether the library can get into it. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_PROGRAM_H
#define ANALYSIS_COMMANDS_LAUNCH_PROGRAM_H

#include <stdbool.h>

struct program {
    char *const *arguments;
    char *path;
    char *obstacle;              /* why it cannot be recorded, as a clause; NULL if it can */
    char *interpreter;           /* its `#!` line's, or its dynamic loader; may be NULL */
    const char *unseen_language; /* of code in it whose locks are not pthread's; may be NULL */
    bool foreign;                /* its loader would fail on the library */
    bool plain_script;           /* text with no `#!` line, which a shell would run itself */
};

/* Searches PATH as a shell does. Complains when it fails. */
bool program_find(struct program *program, char *const *arguments);
void program_free(struct program *program);

/* Returns only on failure, with errno set. */
void program_exec(const struct program *program);

void program_complain(const struct program *program, int exec_error);

#endif
