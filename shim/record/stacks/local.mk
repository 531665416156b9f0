liblockscope_so_SOURCES += \
	shim/record/stacks/frames.c shim/record/stacks/frames.h \
	shim/record/stacks/modules.c shim/record/stacks/modules.h \
	shim/record/stacks/stack_cache.c shim/record/stacks/stack_cache.h \
	shim/record/stacks/stacks.c shim/record/stacks/stacks.h \
	shim/record/stacks/walk.c shim/record/stacks/walk.h
