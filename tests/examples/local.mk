TESTS += tests/examples/test_examples.py
EXTRA_DIST += tests/examples/test_examples.py
