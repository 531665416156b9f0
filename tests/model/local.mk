# The shipped algorithms, with the checker's atomics.h found ahead of the library's.
check_PROGRAMS += tests/model/check
TESTS += tests/model/check
tests_model_check_CPPFLAGS = -iquote $(top_srcdir)/tests/model/seam $(AM_CPPFLAGS)
# Relacy switches stacks with longjmp, which a fortified one refuses. mark_unseen() reaches into it.
tests_model_check_CXXFLAGS = -std=c++17 -fno-access-control -U_FORTIFY_SOURCE -Wall -Wextra $(WERROR)
tests_model_check_SOURCES = $(ALGORITHMS) \
	tests/algorithms/promises.h \
	tests/model/barrier.c \
	tests/model/checker.cc tests/model/checker.h \
	tests/model/condition.c \
	tests/model/flawed.h tests/model/flawed_barriers.c tests/model/flawed_mutexes.c \
	tests/model/machine.c \
	tests/model/main.c \
	tests/model/mutants/bakery_with_two_slots.c \
	tests/model/mutants/hybrid_without_reservation.c \
	tests/model/mutants/peterson_weakened.c \
	tests/model/mutants/ticket_without_wake_up.c \
	tests/model/mutex.c \
	tests/model/rwlock.c \
	tests/model/scenarios.h \
	tests/model/seam/shim/platform/atomics.h \
	tests/model/semaphore.c
