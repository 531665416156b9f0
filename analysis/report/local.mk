libanalysis_a_SOURCES += \
	analysis/report/draft.h \
	analysis/report/figures.c \
	analysis/report/figures.h \
	analysis/report/formats.c \
	analysis/report/formats.h \
	analysis/report/json.c \
	analysis/report/json.h \
	analysis/report/json_lock.c \
	analysis/report/json_lock.h \
	analysis/report/json_writer.c \
	analysis/report/json_writer.h \
	analysis/report/labels.c \
	analysis/report/labels.h \
	analysis/report/report.h \
	analysis/report/source.c \
	analysis/report/source.h \
	analysis/report/terminal.c \
	analysis/report/terminal.h \
	analysis/report/text.c \
	analysis/report/text.h \
	analysis/report/text_finding.c \
	analysis/report/text_lock.c \
	analysis/report/text_stack.c \
	analysis/report/units.c \
	analysis/report/units.h \
	analysis/report/verdict.c \
	analysis/report/verdict.h
