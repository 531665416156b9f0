check_PROGRAMS += \
	tests/shim/hosts/calls \
	tests/shim/hosts/faults \
	tests/shim/hosts/growth \
	tests/shim/hosts/places \
	tests/shim/hosts/processes \
	tests/shim/hosts/cxx_plugin.so \
	tests/shim/hosts/plugin_one.so \
	tests/shim/hosts/plugin_two.so \
	tests/shim/hosts/stopped_clock.so \
	tests/shim/test_options

# Whatever CFLAGS says, the tests find every caller by name.
tests/shim/hosts/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls
# Lazy binding would need more stack than the small ones have.
tests_shim_hosts_places_LDFLAGS = -Wl,-z,now

tests_shim_hosts_cxx_plugin_so_SOURCES = tests/shim/hosts/cxx_plugin.cpp
tests_shim_hosts_cxx_plugin_so_CXXFLAGS = -fPIC
tests_shim_hosts_cxx_plugin_so_LDFLAGS = -shared
tests_shim_hosts_plugin_one_so_SOURCES = tests/shim/hosts/plugin.c
tests_shim_hosts_plugin_one_so_CFLAGS = $(AM_CFLAGS) -fPIC \
	-DPLUGIN_MUTEX=mutex_one -DPLUGIN_FUNCTION=lock_one
tests_shim_hosts_plugin_one_so_LDFLAGS = -shared
tests_shim_hosts_plugin_two_so_SOURCES = tests/shim/hosts/plugin.c
tests_shim_hosts_plugin_two_so_CFLAGS = $(AM_CFLAGS) -fPIC \
	-DPLUGIN_MUTEX=mutex_two -DPLUGIN_FUNCTION=lock_two
tests_shim_hosts_plugin_two_so_LDFLAGS = -shared
tests_shim_hosts_stopped_clock_so_SOURCES = tests/shim/hosts/stopped_clock.c
tests_shim_hosts_stopped_clock_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_hosts_stopped_clock_so_LDFLAGS = -shared

tests_shim_test_options_SOURCES = tests/shim/test_options.c
tests_shim_test_options_LDADD = libanalysis.a $(CMOCKA_LIBS)

SHIM_TESTS = \
	tests/shim/test_calls.py \
	tests/shim/test_faults.py \
	tests/shim/test_growth.py \
	tests/shim/test_places.py \
	tests/shim/test_processes.py \
	tests/shim/test_variables.py
TESTS += tests/shim/test_options $(SHIM_TESTS)
EXTRA_DIST += $(SHIM_TESTS) tests/shim/hosts/host.h tests/support/shim_case.py
