libanalysis_a_SOURCES += \
	analysis/report/dot.c \
	analysis/report/figures.c analysis/report/figures.h \
	analysis/report/folded.c \
	analysis/report/formats.c analysis/report/formats.h \
	analysis/report/graph.c analysis/report/graph.h \
	analysis/report/groups.c analysis/report/groups.h \
	analysis/report/history.c analysis/report/history.h \
	analysis/report/labels.c analysis/report/labels.h \
	analysis/report/missing_symbols.c analysis/report/missing_symbols.h \
	analysis/report/next_command.c analysis/report/next_command.h \
	analysis/report/notes.c analysis/report/notes.h \
	analysis/report/pprof.c \
	analysis/report/prometheus.c \
	analysis/report/protobuf.c analysis/report/protobuf.h \
	analysis/report/report.h \
	analysis/report/sarif.c \
	analysis/report/suppressed.c analysis/report/suppressed.h \
	analysis/report/trace_event.c \
	analysis/report/verdict.c analysis/report/verdict.h

include analysis/report/text/local.mk
include analysis/report/html/local.mk
include analysis/report/json/local.mk
include analysis/report/threads/local.mk
