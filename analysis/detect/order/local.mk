libanalysis_a_SOURCES += \
	analysis/detect/order/call_sites.c analysis/detect/order/call_sites.h \
	analysis/detect/order/catalog.c analysis/detect/order/catalog.h \
	analysis/detect/order/cross_release.c \
	analysis/detect/order/cycle_search.c analysis/detect/order/cycle_search.h \
	analysis/detect/order/deadlocks.c \
	analysis/detect/order/derived.c analysis/detect/order/derived.h \
	analysis/detect/order/diagnosis.c analysis/detect/order/diagnosis.h \
	analysis/detect/order/edges.c analysis/detect/order/edges.h \
	analysis/detect/order/explain.c analysis/detect/order/explain.h \
	analysis/detect/order/fallbacks.c \
	analysis/detect/order/forks.c \
	analysis/detect/order/global_state.c analysis/detect/order/global_state.h \
	analysis/detect/order/graph.c analysis/detect/order/graph.h \
	analysis/detect/order/handlers.c analysis/detect/order/handlers.h \
	analysis/detect/order/happens_before.c analysis/detect/order/happens_before.h \
	analysis/detect/order/harmless.c \
	analysis/detect/order/idle_holds.c analysis/detect/order/idle_holds.h \
	analysis/detect/order/initializers.c \
	analysis/detect/order/predict.c \
	analysis/detect/order/processes.c analysis/detect/order/processes.h \
	analysis/detect/order/requests.c analysis/detect/order/requests.h \
	analysis/detect/order/search.h \
	analysis/detect/order/search_budget.h \
	analysis/detect/order/steps.c analysis/detect/order/steps.h \
	analysis/detect/order/vertices.c analysis/detect/order/vertices.h
