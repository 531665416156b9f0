liblockscope_so_SOURCES += \
	shim/record/events/acquire.c shim/record/events/acquire.h \
	shim/record/events/barriers.c shim/record/events/barriers.h \
	shim/record/events/conditions.c shim/record/events/conditions.h \
	shim/record/events/futexes.c shim/record/events/futexes.h \
	shim/record/events/initializers.c shim/record/events/initializers.h \
	shim/record/events/lifecycle.c shim/record/events/lifecycle.h \
	shim/record/events/notifications.c shim/record/events/notifications.h \
	shim/record/events/process_calls.c shim/record/events/process_calls.h \
	shim/record/events/semaphores.c shim/record/events/semaphores.h \
	shim/record/events/threads.c shim/record/events/threads.h
