liblockscope_so_CFLAGS = $(AM_CFLAGS) -fPIC -fvisibility=hidden -ftls-model=initial-exec -fno-plt \
	-fasynchronous-unwind-tables -falign-functions=64 $(LTO)
# Bound at load, because lazy binding needs kilobytes of the caller's stack.
liblockscope_so_LDFLAGS = -shared -Wl,-soname,liblockscope.so -Wl,-z,now,-z,nodelete,-z,defs
liblockscope_so_SOURCES += \
	shim/trace_format.h \
	shim/interpose/barrier.c \
	shim/interpose/c11.c \
	shim/interpose/condition.c \
	shim/interpose/entry.h \
	shim/interpose/mutex.c \
	shim/interpose/process.c \
	shim/interpose/rwlock.c \
	shim/interpose/semaphore.c \
	shim/interpose/spinlock.c \
	shim/interpose/start.c shim/interpose/start.h \
	shim/interpose/thread.c \
	shim/platform/calls.c shim/platform/calls.h \
	shim/platform/clock.h \
	shim/platform/compiler.h \
	shim/platform/layout.h \
	shim/platform/message.c shim/platform/message.h \
	shim/platform/plain_mutex.c shim/platform/plain_mutex.h \
	shim/platform/startup.h \
	shim/platform/syscall.h \
	shim/platform/tid.c shim/platform/tid.h \
	shim/platform/unwinder.c shim/platform/unwinder.h \
	shim/record/acquire.c shim/record/acquire.h \
	shim/record/barriers.c shim/record/barriers.h \
	shim/record/brief.c shim/record/brief.h \
	shim/record/conditions.c shim/record/conditions.h \
	shim/record/counters.c shim/record/counters.h \
	shim/record/dependencies.c shim/record/dependencies.h \
	shim/record/file.c shim/record/file.h \
	shim/record/frames.c shim/record/frames.h \
	shim/record/holds.c shim/record/holds.h \
	shim/record/lifecycle.c shim/record/lifecycle.h \
	shim/record/locks.c shim/record/locks.h \
	shim/record/misuse.c shim/record/misuse.h \
	shim/record/modules.c shim/record/modules.h \
	shim/record/order.c shim/record/order.h \
	shim/record/pace.h \
	shim/record/queue.c shim/record/queue.h \
	shim/record/recorder.h \
	shim/record/room.c shim/record/room.h \
	shim/record/roster.c shim/record/roster.h \
	shim/record/seal.h \
	shim/record/semaphores.c shim/record/semaphores.h \
	shim/record/settings.h \
	shim/record/shared.c shim/record/shared.h \
	shim/record/sites.c shim/record/sites.h \
	shim/record/stacks.c shim/record/stacks.h \
	shim/record/table.c shim/record/table.h \
	shim/record/threads.c shim/record/threads.h \
	shim/record/timeline.c shim/record/timeline.h \
	shim/record/waits.c shim/record/waits.h \
	shim/record/wakers.c shim/record/wakers.h

include shim/interpose/replaced/local.mk
include shim/steer/local.mk
