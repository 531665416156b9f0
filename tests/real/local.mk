# Too long for `make check`, and they need other people's programs. REAL and SOAK take more
# arguments: make check-real REAL='redis --mutex ticket', make soak SOAK='--seconds 30'.
.PHONY: check-real check-real-quick soak
RUN_SCRIPT = $(AM_TESTS_ENVIRONMENT) python3 -B

check-real: all
	$(AM_V_at)$(RUN_SCRIPT) $(top_srcdir)/tests/real/check_real.py $(REAL)

check-real-quick: all
	$(AM_V_at)$(RUN_SCRIPT) $(top_srcdir)/tests/real/check_real.py --quick $(REAL)

soak: all tests/real/soak/soak
	$(AM_V_at)$(RUN_SCRIPT) $(top_srcdir)/tests/real/soak/soak.py $(SOAK)

check_PROGRAMS += tests/real/soak/soak
tests_real_soak_soak_SOURCES = \
	tests/real/soak/locks.c \
	tests/real/soak/main.c \
	tests/real/soak/signals.c \
	tests/real/soak/soak.h

EXTRA_DIST += \
	tests/real/check_real.py \
	tests/real/guests/Pool.java \
	tests/real/guests/Workers.java \
	tests/real/guests/pool.js \
	tests/real/guests/pool.py \
	tests/real/guests/workers.js \
	tests/real/guests/workers.py \
	tests/real/healthy.py \
	tests/real/real_case.py \
	tests/real/runtimes.py \
	tests/real/servers.py \
	tests/real/soak/soak.py \
	tests/real/tools.py \
	tests/support/lineups.py
