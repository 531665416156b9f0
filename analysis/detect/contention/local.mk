libanalysis_a_SOURCES += \
	analysis/detect/contention/advice.c \
	analysis/detect/contention/burst.c \
	analysis/detect/contention/contention.c analysis/detect/contention/contention.h \
	analysis/detect/contention/groups.c \
	analysis/detect/contention/impact.c \
	analysis/detect/contention/thundering_herd.c
