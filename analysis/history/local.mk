libanalysis_a_SOURCES += \
	analysis/history/critical_path.c analysis/history/critical_path.h \
	analysis/history/lanes.c analysis/history/lanes.h \
	analysis/history/saving.c \
	analysis/history/time_point.c analysis/history/time_point.h \
	analysis/history/window.c analysis/history/window.h
