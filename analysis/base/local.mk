libanalysis_a_SOURCES += \
	analysis/base/hash.h \
	analysis/base/memory.c \
	analysis/base/memory.h \
	analysis/base/progress.c \
	analysis/base/progress.h \
	analysis/base/table.h \
	analysis/base/text.c \
	analysis/base/text.h \
	analysis/base/units.c \
	analysis/base/units.h
