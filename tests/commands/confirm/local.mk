check_PROGRAMS += tests/commands/confirm/bank tests/commands/confirm/other/bank
tests_commands_confirm_bank_SOURCES = tests/commands/confirm/bank.cc
tests_commands_confirm_bank_CXXFLAGS = -std=c++17 -pthread
# The same program under the same name, but another build.
tests_commands_confirm_other_bank_SOURCES = tests/commands/confirm/bank.cc
tests_commands_confirm_other_bank_CXXFLAGS = -std=c++17 -pthread -fstack-protector-all

check_PROGRAMS += tests/commands/confirm/cycles

TESTS += tests/commands/confirm/test_confirm.py
EXTRA_DIST += tests/commands/confirm/test_confirm.py
