check_PROGRAMS += tests/shim/record/fast_paths

# Whatever CFLAGS says, the tests find every caller by name.
tests/shim/record/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls

RECORD_TESTS = tests/shim/record/test_fast_paths.py
TESTS += $(RECORD_TESTS)
EXTRA_DIST += $(RECORD_TESTS)
