/* A lock that is no variable has only its site for a name, which is long and may be shared. So
 * within a finding about several locks, such locks are "mutex A", "mutex B" and so on. */
#ifndef ANALYSIS_DETECT_NICKNAME_H
#define ANALYSIS_DETECT_NICKNAME_H

#include "analysis/detect/finding.h"

/* The uses that have one, in the order of the finding's steps, which must all be there. */
struct nicknames {
    const struct use *uses['Z' - 'A' + 1];
    char texts['Z' - 'A' + 1][sizeof "semaphore A"];
    size_t count;
};

void nicknames_assign(struct nicknames *nicknames, const struct finding *finding);

/* The nickname of the use's lock, or else its name. */
const char *nickname_of(const struct nicknames *nicknames, const struct use *use);

#endif
