check_PROGRAMS += \
	tests/inspect/libraries \
	tests/inspect/processes \
	tests/inspect/test_inspector \
	tests/inspect/threads \
	tests/inspect/threads_framed \
	tests/inspect/threads_static \
	tests/inspect/threads_unoptimized

tests/inspect/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls
tests_inspect_libraries_SOURCES = tests/inspect/libraries.cc
tests_inspect_libraries_CXXFLAGS = -std=c++20 -pthread -g -fno-optimize-sibling-calls $(GLIB_CFLAGS)
tests_inspect_libraries_LDADD = $(GLIB_LIBS)

# One program, built in each way that changes how its stacks are found.
tests_inspect_threads_static_SOURCES = tests/inspect/threads.c
tests_inspect_threads_static_LDFLAGS = -static
tests_inspect_threads_framed_SOURCES = tests/inspect/threads.c
tests_inspect_threads_framed_CFLAGS = $(AM_CFLAGS) -fno-omit-frame-pointer
tests_inspect_threads_unoptimized_SOURCES = tests/inspect/threads.c
tests_inspect_threads_unoptimized_CPPFLAGS = $(AM_CPPFLAGS)
tests/inspect/threads_unoptimized-%.o: override CFLAGS = -O0 -g
tests/inspect/threads_unoptimized-%.o: override CPPFLAGS =

INSPECT_TESTS = tests/inspect/test_command.py tests/inspect/test_stacks.py tests/inspect/test_waits.py
tests_inspect_test_inspector_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)
TESTS += tests/inspect/test_inspector $(INSPECT_TESTS)
EXTRA_DIST += tests/bench/inspection.py $(INSPECT_TESTS) tests/inspect/idle.go tests/inspect/inspect_case.py \
	tests/inspect/scenario.h
