libanalysis_a_SOURCES += \
	analysis/report/text/blame.c \
	analysis/report/text/finding.c \
	analysis/report/text/lock.c \
	analysis/report/text/notices.c \
	analysis/report/text/stack.c \
	analysis/report/text/terminal.c analysis/report/text/terminal.h \
	analysis/report/text/text.c analysis/report/text/text.h
