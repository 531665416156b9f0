check_PROGRAMS += tests/support/lockplay
tests_support_lockplay_SOURCES = tests/support/lockplay.c
EXTRA_DIST += tests/support/verdicts.tsv
