libanalysis_a_SOURCES += \
	analysis/commands/top/sample.c \
	analysis/commands/top/screen.c \
	analysis/commands/top/target.c \
	analysis/commands/top/top.c analysis/commands/top/top.h \
	analysis/commands/top/view.c
