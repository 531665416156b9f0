check_PROGRAMS += tests/support/lockplay
tests_support_lockplay_SOURCES = tests/support/lockplay.c

check_PROGRAMS += tests/detect/bank tests/detect/sites tests/detect/starve tests/detect/stopwatch

detect_units = \
	tests/detect/test_figures \
	tests/detect/test_suppressions
check_PROGRAMS += $(detect_units)
tests_detect_test_figures_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)
tests_detect_test_suppressions_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)

detect_tests = \
	tests/detect/test_misuse.py \
	tests/detect/test_order.py \
	tests/detect/test_random.py \
	tests/detect/test_verdicts.py \
	tests/detect/test_waiting.py

TESTS += $(detect_units) $(detect_tests)
EXTRA_DIST += $(detect_tests) \
	tests/support/plays.py \
	tests/detect/programs.py \
	tests/detect/schedules.py \
	tests/detect/subject.h \
	tests/detect/unit.h \
	tests/support/verdicts.tsv
