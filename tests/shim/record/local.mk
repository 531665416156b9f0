check_PROGRAMS += \
	tests/shim/record/access \
	tests/shim/record/call_paths \
	tests/shim/record/fast_paths \
	tests/shim/record/refuse_tries.so

# Whatever CFLAGS says, the tests find every caller by name.
tests/shim/record/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls

tests_shim_record_refuse_tries_so_SOURCES = tests/shim/record/refuse_tries.c
tests_shim_record_refuse_tries_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_record_refuse_tries_so_LDFLAGS = -shared

tests_shim_record_call_paths_SOURCES = tests/shim/record/call_paths.c tests/shim/record/call_paths.h \
	tests/shim/record/untabled.c
tests/shim/record/untabled.o: AM_CFLAGS += -fno-asynchronous-unwind-tables -fno-unwind-tables \
	-fno-exceptions -fno-omit-frame-pointer -fno-lto -g0

RECORD_TESTS = \
	tests/shim/record/test_access.py \
	tests/shim/record/test_call_paths.py \
	tests/shim/record/test_fast_paths.py
TESTS += $(RECORD_TESTS)
EXTRA_DIST += $(RECORD_TESTS)
