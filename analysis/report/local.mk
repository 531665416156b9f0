libanalysis_a_SOURCES += \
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
	analysis/report/report.h
