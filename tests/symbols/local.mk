check_PROGRAMS += tests/symbols/members tests/symbols/wrapped

tests_symbols_members_SOURCES = tests/symbols/members.cc
tests_symbols_members_CXXFLAGS = -std=c++17 -g -pthread -Wall -Wextra $(WERROR)

tests_symbols_wrapped_CFLAGS = $(AM_CFLAGS) -g

SYMBOL_TESTS = \
	tests/symbols/test_lock_names.py \
	tests/symbols/test_pack.py
TESTS += $(SYMBOL_TESTS)
EXTRA_DIST += $(SYMBOL_TESTS)
