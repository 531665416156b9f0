TESTS += tests/detect/suppression/test_rules.py
EXTRA_DIST += tests/detect/suppression/subject.c tests/detect/suppression/test_rules.py
