check_PROGRAMS += tests/hangs/busy tests/hangs/situations

TESTS += tests/hangs/test_hangs.py tests/hangs/test_kills.py
EXTRA_DIST += tests/hangs/test_hangs.py tests/hangs/test_kills.py
