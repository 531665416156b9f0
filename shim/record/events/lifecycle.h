/* What the recorder must hear about the process. */
#ifndef SHIM_RECORD_EVENTS_LIFECYCLE_H
#define SHIM_RECORD_EVENTS_LIFECYCLE_H

#include "common/options.h"

/* First of all, perhaps from inside the host's malloc. `options` must last. */
void recording_configure(const struct option_value options[OPTION_COUNT]);

/* From the library's constructor and destructor. Recording goes on after the latter. */
void recording_load(void);
void recording_exit(void);

void recording_after_fork(void);
void recording_after_dlclose(void);
void recording_before_losing_access(void);

#endif
