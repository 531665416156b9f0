liblockscope_so_SOURCES += \
	shim/record/stacks/frames.c shim/record/stacks/frames.h \
	shim/record/stacks/modules.c shim/record/stacks/modules.h \
	shim/record/stacks/stacks.c shim/record/stacks/stacks.h
