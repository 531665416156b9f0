liblockscope_so_CFLAGS = $(AM_CFLAGS) -fPIC -fvisibility=hidden -ftls-model=initial-exec -fno-plt \
	-fasynchronous-unwind-tables
# Bound at load, because lazy binding needs kilobytes of the caller's stack.
liblockscope_so_LDFLAGS = -shared -Wl,-soname,liblockscope.so -Wl,-z,now,-z,nodelete,-z,defs
liblockscope_so_SOURCES += \
	shim/trace_format.h \
	shim/interpose/replaced/replaced.h \
	shim/platform/calls.c shim/platform/calls.h \
	shim/platform/compiler.h \
	shim/platform/layout.h \
	shim/platform/message.c shim/platform/message.h \
	shim/platform/startup.h \
	shim/platform/syscall.h \
	shim/platform/tid.c shim/platform/tid.h
