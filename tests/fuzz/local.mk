# `make fuzz` is a short run with a fixed seed. For a long one: make fuzz FUZZ_FLAGS=-max_total_time=600
# An input that fails is left as tests/fuzz/TARGET-crash-*; give it to tests/fuzz/TARGET to replay it.
FUZZ_CC = clang
FUZZ_CFLAGS = -std=c11 -g -O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
FUZZ_FLAGS = -seed=1 -runs=$(FUZZ_RUNS)
fuzz-core: FUZZ_RUNS = 500
fuzz-trace: FUZZ_RUNS = 1000
fuzz-suppressions: FUZZ_RUNS = 200000

FUZZERS = tests/fuzz/core tests/fuzz/trace tests/fuzz/suppressions
FUZZED_FILES = $(filter-out analysis/commands/%,$(filter %.c,$(libanalysis_a_SOURCES)))
FUZZED_OBJECTS = $(FUZZED_FILES:%.c=tests/fuzz/objects/%.o)

tests/fuzz/objects/%.o: %.c $(filter %.h,$(libanalysis_a_SOURCES)) common/trace_format.h | $(BUILT_SOURCES)
	@$(MKDIR_P) $(@D)
	$(AM_V_CC)$(FUZZ_CC) $(DEFS) $(AM_CPPFLAGS) $(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link -c -o $@ $<

$(FUZZERS): %: tests/fuzz/objects/%.o $(FUZZED_OBJECTS)
	$(AM_V_CCLD)$(FUZZ_CC) $(FUZZ_CFLAGS) -fsanitize=fuzzer -o $@ $^ \
		$(filter-out libanalysis.a,$(ANALYSIS_LIBS))

.PHONY: fuzz fuzz-seeds fuzz-core fuzz-trace fuzz-suppressions clean-fuzz
fuzz: fuzz-core fuzz-trace fuzz-suppressions

fuzz-seeds: liblockscope.so tests/inspect/threads tests/support/lockplay
	$(AM_V_at)rm -rf tests/fuzz/corpus
	$(AM_V_GEN)$(AM_TESTS_ENVIRONMENT) python3 -B $(top_srcdir)/tests/fuzz/seeds.py tests/fuzz/corpus

fuzz-core fuzz-trace fuzz-suppressions: fuzz-%: tests/fuzz/% fuzz-seeds
	$< -timeout=30 -verbosity=0 -print_final_stats=1 -artifact_prefix=$<- $(FUZZ_FLAGS) \
		tests/fuzz/corpus/$*

clean-local: clean-fuzz
clean-fuzz:
	rm -rf tests/fuzz/objects tests/fuzz/corpus $(FUZZERS)

EXTRA_DIST += tests/fuzz/core.c tests/fuzz/core_seeds.py tests/fuzz/fuzzer.h tests/fuzz/reports.h \
	tests/fuzz/seeds.py tests/fuzz/suppressions.c tests/fuzz/trace.c
