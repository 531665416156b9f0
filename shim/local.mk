liblockscope_so_CFLAGS = $(AM_CFLAGS) -fPIC -fvisibility=hidden -ftls-model=initial-exec -fno-plt \
	-fasynchronous-unwind-tables -falign-functions=64 $(LTO)
# Bound at load, because lazy binding needs kilobytes of the caller's stack.
liblockscope_so_LDFLAGS = -shared -Wl,-soname,liblockscope.so -Wl,-z,now,-z,nodelete,-z,defs
# Before glibc 2.34 these hold next definitions, even if nothing here names one of their symbols.
liblockscope_so_LDFLAGS += -Wl,--no-as-needed
liblockscope_so_LDADD = -lpthread -ldl

include shim/platform/local.mk
include shim/algorithms/local.mk
include shim/record/store/local.mk
include shim/record/stacks/local.mk
include shim/record/locks/local.mk
include shim/record/threads/local.mk
include shim/record/waits/local.mk
include shim/record/events/local.mk
include shim/steer/local.mk
include shim/interpose/local.mk
include shim/interpose/replaced/local.mk
