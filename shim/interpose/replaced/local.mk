liblockscope_so_SOURCES += \
	shim/interpose/replaced/replaced.c shim/interpose/replaced/replaced.h
