# Each program is the one source file of its name.
noinst_PROGRAMS += \
	examples/barrier \
	examples/bounded_buffer \
	examples/counter \
	examples/julia \
	examples/maximum \
	examples/multiplex \
	examples/philosophers \
	examples/readers_writers \
	examples/rendezvous \
	examples/reusable_barrier \
	examples/savages \
	examples/signalling \
	examples/smokers \
	examples/starved_writer \
	examples/stuck_cache \
	examples/tanenbaum \
	examples/tunnel \
	examples/unbounded_buffer
EXTRA_DIST += examples/README.md examples/example.h examples/lightswitch.h examples/stream.h

# Whatever CFLAGS says, reports on the examples have source lines and every caller.
examples/%.o: AM_CFLAGS += -g -fno-optimize-sibling-calls
