libanalysis_a_SOURCES += \
	analysis/commands/cli/analysis.c analysis/commands/cli/analysis.h \
	analysis/commands/cli/command.h \
	analysis/commands/cli/console.c analysis/commands/cli/console.h \
	analysis/commands/cli/flag_values.c \
	analysis/commands/cli/flags.c analysis/commands/cli/flags.h \
	analysis/commands/cli/help.c analysis/commands/cli/help.h \
	analysis/commands/cli/output.c analysis/commands/cli/output.h
