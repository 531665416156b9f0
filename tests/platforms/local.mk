# ./bootstrap check-platforms runs these.
EXTRA_PROGRAMS += tests/platforms/deadlock
tests/platforms/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls

EXTRA_DIST += \
	tests/platforms/check.sh \
	tests/platforms/common.sh \
	tests/platforms/cross.sh \
	tests/platforms/emulate.sh \
	tests/platforms/emulated_deadlock.py \
	tests/platforms/emulation.skips \
	tests/platforms/machine.sh \
	tests/platforms/machine.skips \
	tests/platforms/package.sh \
	tests/platforms/recipes.py \
	tests/platforms/rhel.sh \
	tests/platforms/rhel.skips \
	tests/platforms/root.sh
