liblockscope_so_SOURCES += \
	shim/record/locks/activity.c shim/record/locks/activity.h \
	shim/record/locks/children.c shim/record/locks/children.h \
	shim/record/locks/counters.c shim/record/locks/counters.h \
	shim/record/locks/dependencies.c shim/record/locks/dependencies.h \
	shim/record/locks/dependency_table.c shim/record/locks/dependency_table.h \
	shim/record/locks/holds.c shim/record/locks/holds.h \
	shim/record/locks/loader.c shim/record/locks/loader.h \
	shim/record/locks/locks.c shim/record/locks/locks.h \
	shim/record/locks/misuse.c shim/record/locks/misuse.h \
	shim/record/locks/observer.c shim/record/locks/observer.h \
	shim/record/locks/operations.c shim/record/locks/operations.h \
	shim/record/locks/queue.c shim/record/locks/queue.h \
	shim/record/locks/recorder.h \
	shim/record/locks/shared_locks.c shim/record/locks/shared_locks.h \
	shim/record/locks/signal_handlers.c shim/record/locks/signal_handlers.h \
	shim/record/locks/site_checksum.h \
	shim/record/locks/sites.c shim/record/locks/sites.h \
	shim/record/locks/wait_batch.c shim/record/locks/wait_batch.h \
	shim/record/locks/wait_memory.h
