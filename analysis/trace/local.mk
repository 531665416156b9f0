libanalysis_a_SOURCES += \
	analysis/trace/file.c analysis/trace/file.h \
	analysis/trace/futex_roles.c analysis/trace/futex_roles.h \
	analysis/trace/gathering.c analysis/trace/gathering.h \
	analysis/trace/image.c analysis/trace/image.h \
	analysis/trace/pack.c analysis/trace/pack.h \
	analysis/trace/parked_locks.c \
	analysis/trace/read.c analysis/trace/read.h \
	analysis/trace/read_code.c \
	analysis/trace/read_events.c \
	analysis/trace/read_header.c \
	analysis/trace/read_history.c \
	analysis/trace/read_locks.c \
	analysis/trace/read_operations.c analysis/trace/read_operations.h \
	analysis/trace/read_present.c \
	analysis/trace/read_threads.c \
	analysis/trace/read_timelines.c \
	analysis/trace/read_waiting.c \
	analysis/trace/reader.h \
	analysis/trace/recording.c \
	analysis/trace/remote_wakers.c analysis/trace/remote_wakers.h \
	analysis/trace/wakers.c analysis/trace/wakers.h \
	analysis/trace/watch.c analysis/trace/watch.h \
	analysis/trace/writer.c analysis/trace/writer.h
