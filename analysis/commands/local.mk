bin_PROGRAMS += lockscope
lockscope_SOURCES = analysis/commands/main.c
lockscope_LDADD = $(ANALYSIS_LIBS) $(CURSES_LIBS)

libanalysis_a_SOURCES += \
	analysis/commands/algorithms.c \
	analysis/commands/analysis.c analysis/commands/analysis.h \
	analysis/commands/command.h \
	analysis/commands/compare.c analysis/commands/compare.h \
	analysis/commands/compare_json.c \
	analysis/commands/compare_measure.c \
	analysis/commands/compare_rank.c \
	analysis/commands/compare_text.c \
	analysis/commands/confirm.c analysis/commands/confirm.h \
	analysis/commands/confirm_attempt.c \
	analysis/commands/confirm_build.c analysis/commands/confirm_build.h \
	analysis/commands/confirm_plan.c analysis/commands/confirm_plan.h \
	analysis/commands/confirm_write.c \
	analysis/commands/console.c analysis/commands/console.h \
	analysis/commands/diff.c analysis/commands/diff.h \
	analysis/commands/diff_json.c \
	analysis/commands/diff_match.c \
	analysis/commands/diff_pairing.c analysis/commands/diff_pairing.h \
	analysis/commands/diff_text.c \
	analysis/commands/directory.c analysis/commands/directory.h \
	analysis/commands/family.c analysis/commands/family.h \
	analysis/commands/flag_values.c \
	analysis/commands/flags.c analysis/commands/flags.h \
	analysis/commands/help.c analysis/commands/help.h \
	analysis/commands/output.c analysis/commands/output.h \
	analysis/commands/preload.c analysis/commands/preload.h \
	analysis/commands/program.c analysis/commands/program.h \
	analysis/commands/recorder_flags.c analysis/commands/recorder_flags.h \
	analysis/commands/report.c \
	analysis/commands/run.c \
	analysis/commands/session.c analysis/commands/session.h \
	analysis/commands/signals.c analysis/commands/signals.h \
	analysis/commands/top.c analysis/commands/top.h \
	analysis/commands/top_sample.c \
	analysis/commands/top_screen.c \
	analysis/commands/top_target.c \
	analysis/commands/top_view.c \
	analysis/commands/traces.c analysis/commands/traces.h \
	analysis/commands/watcher.c analysis/commands/watcher.h
