libanalysis_a_SOURCES += \
	analysis/commands/run/conclude.c \
	analysis/commands/run/run.c analysis/commands/run/run.h
