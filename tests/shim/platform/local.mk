check_PROGRAMS += \
	tests/shim/platform/confine \
	tests/shim/platform/host_unwinds \
	tests/shim/platform/neighbors \
	tests/shim/platform/bundled.so \
	tests/shim/platform/bundled_other.so \
	tests/shim/platform/bundling.so \
	tests/shim/platform/later_library.so \
	tests/shim/platform/strange_glibc.so \
	tests/shim/platform/test_clock_forms \
	tests/shim/platform/test_loader \
	tests/shim/platform/test_unwinder

tests_shim_platform_host_unwinds_LDADD = $(UNWIND_LIBS)

tests_shim_platform_bundled_so_SOURCES = tests/shim/platform/bundled.c
tests_shim_platform_bundled_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_platform_bundled_so_LDFLAGS = -shared -Wl,-soname,liblzma.so.5
# This one has only the older kind of hash table.
tests_shim_platform_bundled_other_so_SOURCES = tests/shim/platform/bundled.c
tests_shim_platform_bundled_other_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_platform_bundled_other_so_LDFLAGS = -shared -Wl,--hash-style=sysv
tests_shim_platform_bundling_so_SOURCES = tests/shim/platform/bundling.c
tests_shim_platform_bundling_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_platform_bundling_so_LDFLAGS = -shared -Wl,-rpath,'$$ORIGIN'
tests_shim_platform_bundling_so_LDADD = tests/shim/platform/bundled.so
tests_shim_platform_later_library_so_SOURCES = tests/shim/platform/later_library.c
tests_shim_platform_later_library_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_platform_later_library_so_LDFLAGS = -shared
tests_shim_platform_strange_glibc_so_SOURCES = tests/shim/platform/strange_glibc.c
tests_shim_platform_strange_glibc_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_shim_platform_strange_glibc_so_LDFLAGS = -shared -Wl,-soname,libdl.so.2

LOADER_SOURCES = shim/platform/dynamic_section.c \
	shim/platform/loaded_objects.c shim/platform/next_definition.c
tests_shim_platform_test_clock_forms_SOURCES = tests/shim/platform/test_clock_forms.c \
	$(LOADER_SOURCES) shim/platform/calls.c shim/platform/clock_forms.c shim/platform/layout.c \
	shim/platform/tid.c
tests_shim_platform_test_clock_forms_LDADD = $(CMOCKA_LIBS)
tests_shim_platform_test_loader_SOURCES = tests/shim/platform/test_loader.c $(LOADER_SOURCES)
tests_shim_platform_test_loader_LDFLAGS = -Wl,--no-as-needed
tests_shim_platform_test_loader_LDADD = $(CMOCKA_LIBS) -lstdc++
tests_shim_platform_test_unwinder_SOURCES = tests/shim/platform/test_unwinder.c $(LOADER_SOURCES) \
	shim/platform/eh_frame.c shim/platform/unwinder.c
tests_shim_platform_test_unwinder_LDADD = $(CMOCKA_LIBS) $(UNWIND_LIBS)

PLATFORM_TESTS = \
	tests/shim/platform/test_neighbors.py \
	tests/shim/platform/test_skips.py \
	tests/shim/platform/test_system_calls.py
TESTS += tests/shim/platform/test_clock_forms tests/shim/platform/test_loader \
	tests/shim/platform/test_unwinder $(PLATFORM_TESTS)
EXTRA_DIST += $(PLATFORM_TESTS) tests/support/system_service.py tests/support/system_service.txt
