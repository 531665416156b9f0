libanalysis_a_SOURCES += \
	analysis/commands/compare/compare.c analysis/commands/compare/compare.h \
	analysis/commands/compare/json.c \
	analysis/commands/compare/measure.c \
	analysis/commands/compare/rank.c \
	analysis/commands/compare/text.c
