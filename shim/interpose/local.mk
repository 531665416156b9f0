liblockscope_so_SOURCES += \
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
	shim/interpose/thread.c
