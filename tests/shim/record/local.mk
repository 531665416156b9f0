check_PROGRAMS += \
	tests/shim/record/fast_paths \
	tests/shim/record/refuse_tries.so

# Whatever CFLAGS says, the tests find every caller by name.
tests/shim/record/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls

tests_shim_record_refuse_tries_so_SOURCES = tests/shim/record/refuse_tries.c
tests_shim_record_refuse_tries_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_record_refuse_tries_so_LDFLAGS = -shared

RECORD_TESTS = tests/shim/record/test_fast_paths.py
TESTS += $(RECORD_TESTS)
EXTRA_DIST += $(RECORD_TESTS)
