bin_PROGRAMS += lockscope
lockscope_SOURCES = analysis/commands/main.c
lockscope_LDADD = $(ANALYSIS_LIBS) $(CURSES_LIBS)

libanalysis_a_SOURCES += \
	analysis/commands/algorithms.c \
	analysis/commands/analysis.c analysis/commands/analysis.h \
	analysis/commands/command.h \
	analysis/commands/console.c analysis/commands/console.h \
	analysis/commands/flag_values.c \
	analysis/commands/flags.c analysis/commands/flags.h \
	analysis/commands/help.c analysis/commands/help.h \
	analysis/commands/output.c analysis/commands/output.h \
	analysis/commands/report.c
