libanalysis_a_SOURCES += \
	analysis/model/histogram.c \
	analysis/model/history.h \
	analysis/model/lock.c analysis/model/lock.h \
	analysis/model/model.c analysis/model/model.h \
	analysis/model/now.c analysis/model/now.h \
	analysis/model/order.h \
	analysis/model/signals.h \
	analysis/model/stack.h \
	analysis/model/storage.h \
	analysis/model/thread.h
