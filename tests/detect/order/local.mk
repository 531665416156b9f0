order_units = tests/detect/order/test_graph tests/detect/order/test_happens_before
check_PROGRAMS += $(order_units)
tests_detect_order_test_graph_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)
tests_detect_order_test_happens_before_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)

TESTS += $(order_units)
