libanalysis_a_SOURCES += \
	analysis/commands/inspect/inspect.c
