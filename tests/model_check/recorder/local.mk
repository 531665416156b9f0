# The recorder's shipped files, each with the seam included first.
check_PROGRAMS += tests/model_check/recorder/check
TESTS += tests/model_check/recorder/check
tests_model_check_recorder_check_CPPFLAGS = $(AM_CPPFLAGS) -include tests/model_check/recorder/seam.h
tests_model_check_recorder_check_LDADD = tests/model_check/libchecker.a -lstdc++ -lm
tests_model_check_recorder_check_SOURCES = \
	shim/record/locks/counters.c \
	shim/record/locks/locks.c \
	shim/record/store/hash_table.c \
	shim/record/store/latch.c \
	shim/record/store/records.c \
	tests/model_check/recorder/folding.c \
	tests/model_check/recorder/latch.c \
	tests/model_check/recorder/main.c \
	tests/model_check/recorder/models.h \
	tests/model_check/recorder/records.c \
	tests/model_check/recorder/seam.c tests/model_check/recorder/seam.h \
	tests/model_check/recorder/wait_state.c
