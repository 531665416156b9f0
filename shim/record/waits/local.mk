liblockscope_so_SOURCES += \
	shim/record/waits/blame.c shim/record/waits/blame.h \
	shim/record/waits/blame_sampling.h \
	shim/record/waits/handoffs.c shim/record/waits/handoffs.h \
	shim/record/waits/history.c shim/record/waits/history.h \
	shim/record/waits/overtaking.c shim/record/waits/overtaking.h \
	shim/record/waits/relock.c shim/record/waits/relock.h \
	shim/record/waits/request.h \
	shim/record/waits/short_wait.c shim/record/waits/short_wait.h \
	shim/record/waits/waits.c shim/record/waits/waits.h \
	shim/record/waits/wakes.c shim/record/waits/wakes.h
