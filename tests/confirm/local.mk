check_PROGRAMS += tests/confirm/bank tests/confirm/other/bank
tests_confirm_bank_SOURCES = tests/confirm/bank.cc
tests_confirm_bank_CXXFLAGS = -pthread
# The same program under the same name, but another build.
tests_confirm_other_bank_SOURCES = tests/confirm/bank.cc
tests_confirm_other_bank_CXXFLAGS = -pthread -fstack-protector-all

TESTS += tests/confirm/test_confirm.py
EXTRA_DIST += tests/confirm/test_confirm.py
