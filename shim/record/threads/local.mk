liblockscope_so_SOURCES += \
	shim/record/threads/epochs.c shim/record/threads/epochs.h \
	shim/record/threads/thread_table.c shim/record/threads/thread_table.h \
	shim/record/threads/timeline.c shim/record/threads/timeline.h \
	shim/record/threads/wakers.c shim/record/threads/wakers.h
