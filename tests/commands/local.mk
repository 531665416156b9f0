check_PROGRAMS += tests/commands/static_subject tests/commands/subject tests/commands/test_ranking
tests_commands_static_subject_SOURCES = tests/commands/subject.c
tests_commands_static_subject_LDFLAGS = -static
tests_commands_test_ranking_LDADD = $(ANALYSIS_LIBS) $(CMOCKA_LIBS)

command_tests = \
	tests/commands/test_compare.py \
	tests/commands/test_containers.py \
	tests/commands/test_manuals.py \
	tests/commands/test_package.py \
	tests/commands/test_report.py \
	tests/commands/test_run.py \
	tests/commands/test_transparency.py \
	tests/commands/test_watching.py
TESTS += $(command_tests) tests/commands/test_ranking
EXTRA_DIST += $(command_tests) tests/commands/command_case.py
