liblockscope_so_SOURCES += \
	shim/record/waits/blame_sampling.h \
	shim/record/waits/request.h \
	shim/record/waits/short_wait.c shim/record/waits/short_wait.h \
	shim/record/waits/waits.c shim/record/waits/waits.h
liblockscope_so_SOURCES += shim/record/locks/wait_memory.h
