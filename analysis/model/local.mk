libanalysis_a_SOURCES += \
	analysis/model/history.h \
	analysis/model/histogram.c \
	analysis/model/lock.c analysis/model/lock.h \
	analysis/model/model.c analysis/model/model.h \
	analysis/model/now.c analysis/model/now.h \
	analysis/model/order.h \
	analysis/model/stack.h \
	analysis/model/storage.h \
	analysis/model/thread.h \
	analysis/trace/writer.c analysis/trace/writer.h

include analysis/report/threads/local.mk
