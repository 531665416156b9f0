check_PROGRAMS += tests/history/shapes tests/history/test_path
tests_history_test_path_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)

history_tests = tests/history/test_history.py tests/history/test_timeline.py
TESTS += tests/history/test_path $(history_tests)
EXTRA_DIST += $(history_tests) tests/history/savings.py

.PHONY: bench-savings
bench-savings: all tests/history/shapes
	$(AM_V_at)$(AM_TESTS_ENVIRONMENT) python3 -B $(top_srcdir)/tests/history/savings.py
