/* The events in a process's life that the recorder acts on. */
#ifndef SHIM_RECORD_EVENTS_LIFECYCLE_H
#define SHIM_RECORD_EVENTS_LIFECYCLE_H

#include "common/options.h"

/* Called before any other, perhaps from inside the host's malloc. `options` must stay valid. */
void recording_configure(const struct option_value options[OPTION_COUNT]);

/* From the library's constructor and destructor. Recording goes on after the latter. */
void recording_load(void);
void recording_exit(void);

void recording_after_fork(void);
void recording_after_dlclose(void);
void recording_before_losing_access(void);

#endif
