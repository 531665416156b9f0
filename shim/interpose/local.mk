liblockscope_so_SOURCES += \
	shim/interpose/barrier.c \
	shim/interpose/c11.c \
	shim/interpose/condition.c \
	shim/interpose/entry.h \
	shim/interpose/exec.c \
	shim/interpose/futex.c \
	shim/interpose/glib.c shim/interpose/glib.h \
	shim/interpose/glib_absent.c \
	shim/interpose/initializers.c \
	shim/interpose/mutex.c \
	shim/interpose/process.c \
	shim/interpose/process_calls.c \
	shim/interpose/rwlock.c \
	shim/interpose/semaphore.c \
	shim/interpose/spinlock.c \
	shim/interpose/start.c shim/interpose/start.h \
	shim/interpose/thread.c

liblockscope_so_LDFLAGS += -Wl,--version-script=$(top_srcdir)/shim/interpose/glib.map
EXTRA_liblockscope_so_DEPENDENCIES = shim/interpose/glib.map
EXTRA_DIST += shim/interpose/glib.map
