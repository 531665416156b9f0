liblockscope_so_SOURCES += \
	common/plan.h \
	shim/steer/delay.c shim/steer/delay.h \
	shim/steer/roles.c shim/steer/roles.h \
	shim/steer/stage.c shim/steer/stage.h \
	shim/steer/steer.c shim/steer/steer.h
