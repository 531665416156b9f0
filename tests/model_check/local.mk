# Relacy switches stacks with longjmp, which a fortified one refuses. mark_unseen() reaches into it.
check_LIBRARIES = tests/model_check/libchecker.a
tests_model_check_libchecker_a_CXXFLAGS = -std=c++17 -fno-access-control -U_FORTIFY_SOURCE -Wall -Wextra $(WERROR)
tests_model_check_libchecker_a_SOURCES = \
	tests/model_check/checker.cc tests/model_check/checker.h \
	tests/model_check/search.c tests/model_check/search.h

# The shipped algorithms, with the checker's atomics.h found ahead of the library's.
check_PROGRAMS += tests/model_check/check
TESTS += tests/model_check/check
tests_model_check_check_CPPFLAGS = -iquote $(top_srcdir)/tests/model_check/seam $(AM_CPPFLAGS)
tests_model_check_check_LDADD = tests/model_check/libchecker.a -lstdc++ -lm
tests_model_check_check_SOURCES = $(ALGORITHMS) \
	tests/algorithms/promises.h \
	tests/model_check/barrier.c \
	tests/model_check/condition.c \
	tests/model_check/flawed.h tests/model_check/flawed_barriers.c tests/model_check/flawed_mutexes.c \
	tests/model_check/machine.c \
	tests/model_check/main.c \
	tests/model_check/mutants/bakery_with_two_slots.c \
	tests/model_check/mutants/bravo_biased.c \
	tests/model_check/mutants/bravo_in_one_row.c \
	tests/model_check/mutants/bravo_weakened.c \
	tests/model_check/mutants/hybrid_without_reservation.c \
	tests/model_check/mutants/peterson_observed.c \
	tests/model_check/mutants/peterson_weakened.c \
	tests/model_check/mutants/ticket_without_wake_up.c \
	tests/model_check/mutex.c \
	tests/model_check/rwlock.c \
	tests/model_check/scenarios.h \
	tests/model_check/seam/shim/platform/atomics.h \
	tests/model_check/semaphore.c

include tests/model_check/recorder/local.mk
