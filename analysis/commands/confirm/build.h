/* A plan names code by its offsets, which mean nothing in another build. */
#ifndef ANALYSIS_COMMANDS_CONFIRM_BUILD_H
#define ANALYSIS_COMMANDS_CONFIRM_BUILD_H

#include "analysis/detect/finding.h"

/* What can be told before running the program at that path. Complains of another build. */
bool build_check_program(const struct finding *prediction, const char *path);

enum build_evidence {
    BUILD_UNSEEN, /* the process did not run the code in question */
    BUILD_SAME,
    BUILD_OTHER, /* after a complaint */
};

enum build_evidence build_check_run(const struct finding *prediction, const struct model *run);

/* The file with the code in question; NULL if it is in none. */
const struct module *build_module(const struct finding *prediction);

#endif
