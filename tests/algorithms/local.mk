TESTS += tests/algorithms/test_algorithms.py tests/algorithms/test_starvation.py
EXTRA_DIST += tests/algorithms/test_algorithms.py tests/algorithms/test_starvation.py

check_PROGRAMS += tests/algorithms/suite
tests_algorithms_suite_LDADD = $(CMOCKA_LIBS)
tests_algorithms_suite_SOURCES = \
	tests/algorithms/barrier.c \
	tests/algorithms/condition.c \
	tests/algorithms/main.c \
	tests/algorithms/mixed.c \
	tests/algorithms/mutex.c \
	tests/algorithms/promises.h \
	tests/algorithms/rwlock.c \
	tests/algorithms/semaphore.c \
	tests/algorithms/support.c tests/algorithms/support.h
