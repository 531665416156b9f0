libanalysis_a_SOURCES += \
	analysis/commands/diff/diff.c analysis/commands/diff/diff.h \
	analysis/commands/diff/json.c \
	analysis/commands/diff/match.c \
	analysis/commands/diff/pairing.c analysis/commands/diff/pairing.h \
	analysis/commands/diff/text.c
