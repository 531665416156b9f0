liblockscope_so_SOURCES += \
	common/wait_state.h \
	shim/record/locks/activity.c shim/record/locks/activity.h \
	shim/record/locks/counters.c shim/record/locks/counters.h \
	shim/record/locks/dependencies.c shim/record/locks/dependencies.h \
	shim/record/locks/holds.c shim/record/locks/holds.h \
	shim/record/locks/locks.c shim/record/locks/locks.h \
	shim/record/locks/misuse.c shim/record/locks/misuse.h \
	shim/record/locks/observer.c shim/record/locks/observer.h \
	shim/record/locks/queue.c shim/record/locks/queue.h \
	shim/record/locks/recorder.h \
	shim/record/locks/site_checksum.h \
	shim/record/locks/sites.c shim/record/locks/sites.h \
	shim/record/locks/wait_batch.c shim/record/locks/wait_batch.h
