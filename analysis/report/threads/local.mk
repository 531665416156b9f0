libanalysis_a_SOURCES += \
	analysis/report/threads/groups.c \
	analysis/report/threads/json.c \
	analysis/report/threads/text.c \
	analysis/report/threads/threads.h
