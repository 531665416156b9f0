liblockscope_so_SOURCES += \
	shim/steer/steer.c shim/steer/steer.h
