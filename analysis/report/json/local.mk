libanalysis_a_SOURCES += \
	analysis/report/json/json.c analysis/report/json/json.h \
	analysis/report/json/lock.c analysis/report/json/lock.h \
	analysis/report/json/writer.c analysis/report/json/writer.h
