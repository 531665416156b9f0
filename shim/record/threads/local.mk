liblockscope_so_SOURCES += \
	shim/record/locks/dependency_table.c shim/record/locks/dependency_table.h \
	shim/record/threads/epochs.c shim/record/threads/epochs.h \
	shim/record/threads/thread_table.c shim/record/threads/thread_table.h \
	shim/record/threads/timeline.c shim/record/threads/timeline.h \
	shim/record/threads/wakers.c shim/record/threads/wakers.h

# What the prediction of hangs through joins, signals, initializers, the loader and fork records.
liblockscope_so_SOURCES += \
	common/trace/operations.h \
	shim/interpose/initializers.c \
	shim/interpose/process_calls.c \
	shim/platform/initializers.c shim/platform/initializers.h \
	shim/platform/loader_locks.c shim/platform/loader_locks.h \
	shim/platform/sandbox.c shim/platform/sandbox.h \
	shim/record/events/initializers.c shim/record/events/initializers.h \
	shim/record/events/notifications.c shim/record/events/notifications.h \
	shim/record/events/process_calls.c shim/record/events/process_calls.h \
	shim/record/locks/children.c shim/record/locks/children.h \
	shim/record/locks/loader.c shim/record/locks/loader.h \
	shim/record/locks/operations.c shim/record/locks/operations.h \
	shim/record/locks/shared_locks.c shim/record/locks/shared_locks.h \
	shim/record/locks/signal_handlers.c shim/record/locks/signal_handlers.h
