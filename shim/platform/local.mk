liblockscope_so_SOURCES += \
	shim/platform/aarch64.h \
	shim/platform/arena.c shim/platform/arena.h \
	shim/platform/atomics.h \
	shim/platform/blocking.c shim/platform/blocking.h \
	shim/platform/caller.h \
	shim/platform/calls.c shim/platform/calls.h \
	shim/platform/clock.h \
	shim/platform/clock_forms.c shim/platform/clock_forms.h \
	shim/platform/compiler.h \
	shim/platform/dynamic_section.c shim/platform/dynamic_section.h \
	shim/platform/eh_frame.c shim/platform/eh_frame.h \
	shim/platform/frame_pointer.c shim/platform/frame_pointer.h \
	shim/platform/initializers.c shim/platform/initializers.h \
	shim/platform/layout.c shim/platform/layout.h \
	shim/platform/loaded_objects.c shim/platform/loaded_objects.h \
	shim/platform/loader_locks.c shim/platform/loader_locks.h \
	shim/platform/message.c shim/platform/message.h \
	shim/platform/next_definition.c shim/platform/next_definition.h \
	shim/platform/plain_mutex.c shim/platform/plain_mutex.h \
	shim/platform/processor.h \
	shim/platform/sandbox.c shim/platform/sandbox.h \
	shim/platform/startup.h \
	shim/platform/syscall.h \
	shim/platform/tid.c shim/platform/tid.h \
	shim/platform/unwinder.c shim/platform/unwinder.h \
	shim/platform/weak_references.c shim/platform/weak_references.h \
	shim/platform/x86_64.h
