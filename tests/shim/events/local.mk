check_PROGRAMS += \
	tests/shim/events/futexes \
	tests/shim/events/glib \
	tests/shim/events/glib.so \
	tests/shim/events/wakes

tests/shim/events/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls
tests_shim_events_glib_CPPFLAGS = $(AM_CPPFLAGS) $(GLIB_CFLAGS)
tests_shim_events_glib_LDADD = $(GLIB_LIBS)
tests_shim_events_glib_so_SOURCES = tests/shim/events/glib.c
tests_shim_events_glib_so_CPPFLAGS = $(AM_CPPFLAGS) $(GLIB_CFLAGS) -fPIC
tests_shim_events_glib_so_LDFLAGS = -shared
tests_shim_events_glib_so_LDADD = $(GLIB_LIBS)

EVENT_TESTS = tests/shim/events/test_futexes.py tests/shim/events/test_wakes.py
TESTS += $(EVENT_TESTS)
EXTRA_DIST += $(EVENT_TESTS) tests/shim/events/sleepers.h tests/support/blame.py \
	tests/shim/events/futex_locks.cc tests/shim/events/futex_locks.rs
