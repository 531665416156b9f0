libanalysis_a_SOURCES += \
	analysis/base/decode.c analysis/base/decode.h \
	analysis/base/hash.h \
	analysis/base/memory.c analysis/base/memory.h \
	analysis/base/memory_stream.h \
	analysis/base/numbering.c analysis/base/numbering.h \
	analysis/base/progress.c analysis/base/progress.h \
	analysis/base/table.h \
	analysis/base/text.c analysis/base/text.h \
	analysis/base/units.c analysis/base/units.h
