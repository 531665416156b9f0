libanalysis_a_SOURCES += \
	analysis/commands/confirm/attempt.c \
	analysis/commands/confirm/build.c analysis/commands/confirm/build.h \
	analysis/commands/confirm/calls.c analysis/commands/confirm/calls.h \
	analysis/commands/confirm/confirm.c analysis/commands/confirm/confirm.h \
	analysis/commands/confirm/match.c \
	analysis/commands/confirm/plan.c analysis/commands/confirm/plan.h \
	analysis/commands/confirm/write.c
