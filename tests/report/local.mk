check_PROGRAMS += tests/report/bank tests/report/test_labels tests/report/test_summaries
tests_report_bank_SOURCES = tests/report/bank.cc
tests_report_bank_CXXFLAGS = -std=c++17 -g -O2 -pthread -Wall -Wextra $(WERROR)
tests_report_test_labels_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)
tests_report_test_summaries_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)

REPORT_TESTS = \
	tests/report/test_diff.py \
	tests/report/test_exports.py \
	tests/report/test_html.py \
	tests/report/test_json.py \
	tests/report/test_monitoring.py \
	tests/report/test_names.py \
	tests/report/test_text.py \
	tests/report/test_top.py
EXTRA_DIST += $(REPORT_TESTS) tests/support/consumers.py tests/report/inspected.py tests/report/names.c
TESTS += tests/report/test_labels tests/report/test_summaries $(REPORT_TESTS)
