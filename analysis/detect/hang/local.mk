libanalysis_a_SOURCES += \
	analysis/detect/hang/all_blocked.c \
	analysis/detect/hang/cycles.c analysis/detect/hang/cycles.h \
	analysis/detect/hang/edges.h \
	analysis/detect/hang/explain_cycle.c \
	analysis/detect/hang/explain_stall.c \
	analysis/detect/hang/hang.c analysis/detect/hang/hang.h \
	analysis/detect/hang/idleness.c \
	analysis/detect/hang/joins.c \
	analysis/detect/hang/releasers.c \
	analysis/detect/hang/semaphores.c \
	analysis/detect/hang/stalls.c analysis/detect/hang/stalls.h \
	analysis/detect/hang/thread_wait.c analysis/detect/hang/thread_wait.h \
	analysis/detect/hang/wait_for_graph.c analysis/detect/hang/wait_for_graph.h \
	analysis/detect/hang/waits.c \
	analysis/detect/hang/wakers.c
