libanalysis_a_SOURCES += \
	analysis/commands/run/run.c
