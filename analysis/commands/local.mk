bin_PROGRAMS += lockscope
lockscope_SOURCES = analysis/commands/main.c
lockscope_LDADD = $(ANALYSIS_LIBS) $(CURSES_LIBS)

libanalysis_a_SOURCES += \
	analysis/commands/algorithms.c \
	analysis/commands/pack.c \
	analysis/commands/report.c

include analysis/commands/cli/local.mk
include analysis/commands/launch/local.mk
include analysis/commands/inspect/local.mk
include analysis/commands/run/local.mk
include analysis/commands/compare/local.mk
include analysis/commands/confirm/local.mk
include analysis/commands/diff/local.mk
include analysis/commands/top/local.mk
