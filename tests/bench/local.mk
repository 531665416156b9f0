# make bench SECTIONS=targets WORKLOADS='uncontended nested' VARIANTS='recording hybrid' ROUNDS=3
# make bench PEERS='NAME=LIBRARY ...' DURATION=0.5
# make bench BENCH=--help lists the names
.PHONY: bench
bench: all tests/bench/lockbench tests/bench/lockbench-tsan tests/bench/memcached_load \
		tests/bench/probe tests/bench/sharing tests/inspect/processes
	$(AM_V_at)$(AM_TESTS_ENVIRONMENT) python3 -B $(top_srcdir)/tests/bench/bench.py $(BENCH) \
		--sections $(SECTIONS) --workloads $(WORKLOADS) --variants $(VARIANTS) --peers $(PEERS) \
		$(ROUNDS:%=--rounds %) $(DURATION:%=--seconds %)

check_PROGRAMS += tests/bench/lockbench tests/bench/memcached_load tests/bench/probe tests/bench/sharing
tests_bench_lockbench_SOURCES = tests/support/lockbench.c
tests_bench_sharing_SOURCES = tests/bench/sharing.c tests/bench/stores.c tests/bench/stores.h
# Lazy binding would write to memory that is being watched.
tests_bench_sharing_LDFLAGS = -Wl,-z,now

# A compiler without ThreadSanitizer only costs the benchmark that peer.
tests/bench/lockbench-tsan: tests/support/lockbench.c tests/bench/lockbench
	-$(AM_V_CCLD)$(CC) $(DEFS) $(AM_CPPFLAGS) $(CFLAGS) -pthread -fsanitize=thread -o $@ $<
CLEANFILES += tests/bench/lockbench-tsan

TESTS += tests/bench/test_bench.py
EXTRA_DIST += \
	tests/bench/analyzer.py \
	tests/bench/bench.py \
	tests/bench/footprint.py \
	tests/bench/measure.py \
	tests/bench/programs.py \
	tests/bench/servers.py \
	tests/bench/stack_cache.py \
	tests/bench/table.py \
	tests/bench/test_bench.py \
	tests/bench/workloads.py
