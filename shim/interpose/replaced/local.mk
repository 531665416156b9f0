liblockscope_so_SOURCES += \
	shim/interpose/replaced/barrier.c \
	shim/interpose/replaced/condition.c \
	shim/interpose/replaced/mutex.c \
	shim/interpose/replaced/mutexes.def \
	shim/interpose/replaced/read_holds.c shim/interpose/replaced/read_holds.h \
	shim/interpose/replaced/replaced.c shim/interpose/replaced/replaced.h \
	shim/interpose/replaced/rules.c shim/interpose/replaced/rules.h \
	shim/interpose/replaced/rwlock.c \
	shim/interpose/replaced/semaphore.c
