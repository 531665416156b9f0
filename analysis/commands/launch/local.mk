libanalysis_a_SOURCES += \
	analysis/commands/launch/descendants.c analysis/commands/launch/descendants.h \
	analysis/commands/launch/directory.c analysis/commands/launch/directory.h \
	analysis/commands/launch/look.c analysis/commands/launch/look.h \
	analysis/commands/launch/preload.c analysis/commands/launch/preload.h \
	analysis/commands/launch/program.c analysis/commands/launch/program.h \
	analysis/commands/launch/recorder_flags.c analysis/commands/launch/recorder_flags.h \
	analysis/commands/launch/session.c analysis/commands/launch/session.h \
	analysis/commands/launch/signals.c analysis/commands/launch/signals.h \
	analysis/commands/launch/traces.c analysis/commands/launch/traces.h \
	analysis/commands/launch/watcher.c analysis/commands/launch/watcher.h
