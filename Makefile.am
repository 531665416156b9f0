# One non-recursive build. Each folder adds its own files in its local.mk.

WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wundef \
	-Wvla -Wwrite-strings -Wconversion -Wno-sign-conversion $(OLD_COMPILER) $(WERROR)
AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir) -I$(top_builddir) \
	$(DW_CFLAGS) $(LZMA_CFLAGS) $(CMOCKA_CFLAGS)
AM_CFLAGS = -std=c11 -pthread $(WARNINGS)

# The library is only ever preloaded, so it has no version suffix and needs no libtool.
shimexecdir = $(libdir)
shimexec_PROGRAMS = liblockscope.so
liblockscope_so_SOURCES =

# The whole command but its main(), so that unit tests link what ships.
ARFLAGS = cr
noinst_LIBRARIES = libanalysis.a
libanalysis_a_SOURCES =
ANALYSIS_LIBS = libanalysis.a $(DW_LIBS) $(LZMA_LIBS) $(ZLIB_LIBS) -liberty -lm

bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
TESTS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = .ci/layers.py .ci/run .clang-format .clang-tidy README.md bootstrap \
	tests/.clang-tidy tests/support/harness.py tests/support/newer_calls.h \
	tests/support/run_test.sh

dist_man_MANS = man/liblockscope.7 man/lockscope.1
completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = completion/lockscope

TEST_EXTENSIONS = .py
LOG_COMPILER = $(top_srcdir)/tests/support/run_test.sh
PY_LOG_COMPILER = $(LOG_COMPILER) python3 -B
AM_TESTS_ENVIRONMENT = export TEST_BUILD_DIR='$(abs_top_builddir)' CC='$(CC)' CXX='$(CXX)' \
	PYTHONPATH='$(abs_top_srcdir)/tests/support';

include common/local.mk
include shim/local.mk
include analysis/base/local.mk
include analysis/model/local.mk
include analysis/symbols/local.mk
include analysis/trace/local.mk
include analysis/inspect/local.mk
include analysis/history/local.mk
include analysis/detect/local.mk
include analysis/report/local.mk
include analysis/commands/local.mk
include examples/local.mk
include debian/local.mk
include tests/algorithms/local.mk
include tests/bench/local.mk
include tests/commands/local.mk
include tests/commands/confirm/local.mk
include tests/detect/local.mk
include tests/fuzz/local.mk
include tests/detect/hang/local.mk
include tests/report/local.mk
include tests/examples/local.mk
include tests/real/local.mk
include tests/platforms/local.mk
include tests/model_check/local.mk
include tests/shim/local.mk
include tests/shim/platform/local.mk
include tests/shim/record/local.mk
include tests/shim/events/local.mk
include tests/detect/order/local.mk
include tests/inspect/local.mk
include tests/symbols/local.mk
include tests/detect/suppression/local.mk
include tests/field/local.mk
include tests/history/local.mk
include tests/trace/local.mk

# The manual goes into the tarball as it stands, pictures included.
dist-hook:
	cp -R $(top_srcdir)/docs $(distdir)/

# Through a variable, which adds to Automake's rule where naming the target would replace it.
CHECK_TARGET = check
.PHONY: test-packages
$(CHECK_TARGET): test-packages
test-packages:
	@test -z '$(MISSING_TEST_PACKAGES)' || { \
		echo 'make check needs these packages: $(MISSING_TEST_PACKAGES)'; \
		echo 'Install them and configure again, or run ./bootstrap check'; exit 1; } >&2

# make tidy FILES='analysis/trace/*.c' checks those, named from the top of the source tree.
.PHONY: tidy
tidy: $(BUILT_SOURCES)
	$(AM_V_at)cd $(top_srcdir) && clang-tidy --quiet $(FILES) -- -std=c11 $(DEFS) \
		-I. -I'$(abs_top_builddir)' $(AM_CPPFLAGS) $(GLIB_CFLAGS:-I%=-isystem %)
