check_PROGRAMS += tests/detect/hang/busy tests/detect/hang/scenarios tests/detect/hang/situations
tests/detect/hang/scenarios.o: AM_CFLAGS += -g -fno-optimize-sibling-calls
tests_detect_hang_situations_LDADD = -lrt

hang_tests = \
	tests/detect/hang/test_hangs.py \
	tests/detect/hang/test_kills.py \
	tests/detect/hang/test_verdicts.py
TESTS += $(hang_tests)
EXTRA_DIST += $(hang_tests)
