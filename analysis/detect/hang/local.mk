libanalysis_a_SOURCES += \
	analysis/detect/hang/all_blocked.c \
	analysis/detect/hang/cycles.c \
	analysis/detect/hang/hang.c analysis/detect/hang/hang.h \
	analysis/detect/hang/wait_for_graph.c analysis/detect/hang/wait_for_graph.h
