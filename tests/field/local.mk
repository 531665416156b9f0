# Hangs and slowdowns of the kinds that people report. programs/cases.tsv has the right answers.
check_PROGRAMS += \
	tests/field/programs/condition-under-lock \
	tests/field/programs/fork-held-lock \
	tests/field/programs/glib-mutex-cycle \
	tests/field/programs/io-under-lock \
	tests/field/programs/join-under-lock \
	tests/field/programs/leaked-lock \
	tests/field/programs/loader-lock \
	tests/field/programs/once-reentry \
	tests/field/programs/pipe-full \
	tests/field/programs/pool-exhaustion \
	tests/field/programs/signal-handler-lock \
	tests/field/programs/thundering-herd \
	tests/field/programs/timezone-lock \
	tests/support/idioms

tests/field/programs/%.o: AM_CFLAGS += -Wno-write-strings $(GLIB_CFLAGS)
tests/support/idioms.o: AM_CFLAGS += -Wno-write-strings
tests/field/programs/%.o: AM_CXXFLAGS += -std=c++20 -pthread
tests_field_programs_condition_under_lock_SOURCES = tests/field/programs/condition-under-lock.cc
tests_field_programs_glib_mutex_cycle_LDADD = $(GLIB_LIBS)
tests_field_programs_pool_exhaustion_SOURCES = tests/field/programs/pool-exhaustion.cc

TESTS += tests/field/test_field.py
EXTRA_DIST += tests/field/programs/cases.tsv tests/field/test_field.py
