check_PROGRAMS += \
	tests/trace/named \
	tests/trace/named_rebuilt \
	tests/trace/named_without_id \
	tests/trace/test_reader

tests_trace_named_SOURCES = tests/trace/named.cc
tests/trace/named.o: AM_CXXFLAGS += -g
tests_trace_named_LDFLAGS = -Wl,--build-id=sha1
tests_trace_named_rebuilt_SOURCES = tests/trace/named.cc
tests_trace_named_rebuilt_LDFLAGS = -Wl,--build-id=md5
tests_trace_named_without_id_SOURCES = tests/trace/named.cc
tests_trace_named_without_id_LDFLAGS = -Wl,--build-id=none

tests_trace_test_reader_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)

TRACE_TESTS = tests/trace/test_files.py tests/trace/test_symbols.py
TESTS += tests/trace/test_reader $(TRACE_TESTS)
EXTRA_DIST += $(TRACE_TESTS) tests/trace/sample.py tests/trace/trace_file.py \
	tests/trace/samples/version1.json tests/trace/samples/version1.trace.gz \
	tests/trace/samples/version2.json tests/trace/samples/version2.trace.gz \
	tests/trace/samples/version2-futexes.json tests/trace/samples/version2-futexes.trace.gz

.PHONY: trace-sample
trace-sample: all tests/support/lockplay tests/shim/events/futexes
	$(AM_TESTS_ENVIRONMENT) python3 -B $(top_srcdir)/tests/trace/sample.py
