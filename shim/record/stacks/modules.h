/* The executable and libraries that stacks and static locks lie in. */
#ifndef SHIM_RECORD_STACKS_MODULES_H
#define SHIM_RECORD_STACKS_MODULES_H

#include "common/trace_format.h"
#include "shim/platform/loaded_objects.h"

/* Its number in this process and its forked children; 0 if there is no memory. */
uint16_t module_number(const struct loaded_object *object);

/* Adds the module to the trace if it is not there; call it before a record names the number. False
 * if the trace is full. */
bool module_record(uint16_t number);

/* NULL if no module has that number. */
const struct trace_module *module_numbered(uint16_t number);

/* The number of the module whose image holds `address`, now in the trace; or 0. */
uint16_t module_holding(void *address);

#endif
