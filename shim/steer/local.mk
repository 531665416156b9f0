liblockscope_so_SOURCES += \
	shim/steer/delay.c shim/steer/delay.h \
	shim/steer/matching.c shim/steer/matching.h \
	shim/steer/pause.c shim/steer/pause.h \
	shim/steer/rendezvous.c shim/steer/rendezvous.h \
	shim/steer/steer.c shim/steer/steer.h
