order_units = tests/detect/order/test_graph tests/detect/order/test_happens_before
check_PROGRAMS += $(order_units)
tests_detect_order_test_graph_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)
tests_detect_order_test_happens_before_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)

TESTS += $(order_units)

check_PROGRAMS += \
	tests/detect/order/c_host \
	tests/detect/order/hazards \
	tests/detect/order/plugin.so \
	tests/detect/order/statics \
	tests/detect/order/statics.so
tests_detect_order_c_host_LDFLAGS = -Wl,--enable-new-dtags,-rpath,'$$ORIGIN'
tests_detect_order_hazards_LDFLAGS = -rdynamic
tests_detect_order_plugin_so_SOURCES = tests/detect/order/plugin.c
tests_detect_order_plugin_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_detect_order_plugin_so_LDFLAGS = -shared
tests_detect_order_statics_SOURCES = tests/detect/order/statics.cc
tests_detect_order_statics_so_SOURCES = tests/detect/order/statics.cc
tests_detect_order_statics_so_CXXFLAGS = $(AM_CXXFLAGS) -fPIC -DAS_PLUGIN
tests_detect_order_statics_so_LDFLAGS = -shared

TESTS += tests/detect/order/test_hazards.py
EXTRA_DIST += tests/detect/order/test_hazards.py
