/* The executable and libraries that stacks and static locks lie in. */
#ifndef SHIM_RECORD_STACKS_MODULES_H
#define SHIM_RECORD_STACKS_MODULES_H

#include "common/trace_format.h"
#include "shim/platform/loaded_objects.h"

/* Records the module if it is new. Returns its number, or 0 if the trace is full. */
uint16_t module_number(const struct loaded_object *object);

/* NULL if no module has that number. */
const struct trace_module *module_numbered(uint16_t number);

/* The number of the module whose image holds `address`, or 0. */
uint16_t module_holding(void *address);

#endif
