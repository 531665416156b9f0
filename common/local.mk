# The tables that the library and the command share. This code obeys the library's rules.
COMMON = \
	common/algorithms.def \
	common/options.c common/options.h \
	common/plan.h \
	common/static_link.h \
	common/trace/activity.h \
	common/trace/code.h \
	common/trace/header.h \
	common/trace/history.h \
	common/trace/locks.h \
	common/trace/operations.h \
	common/trace/order.h \
	common/trace/record.h \
	common/trace/threads.h \
	common/trace/waiting.h \
	common/trace_format.h \
	common/wait_state.h
liblockscope_so_SOURCES += $(COMMON)
libanalysis_a_SOURCES += $(COMMON)
