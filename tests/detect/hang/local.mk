check_PROGRAMS += tests/detect/hang/busy tests/detect/hang/situations

TESTS += tests/detect/hang/test_hangs.py tests/detect/hang/test_kills.py
EXTRA_DIST += tests/detect/hang/test_hangs.py tests/detect/hang/test_kills.py
