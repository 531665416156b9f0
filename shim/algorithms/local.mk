# The model checks build these same files.
ALGORITHMS = \
	shim/algorithms/algorithm.h \
	shim/algorithms/barrier/baton.c \
	shim/algorithms/barrier/coordinator.c \
	shim/algorithms/barrier/dissemination.c \
	shim/algorithms/barrier/preloaded_turnstile.c \
	shim/algorithms/barrier/release_all.c \
	shim/algorithms/barrier/participants.c shim/algorithms/barrier/participants.h \
	shim/algorithms/barrier/sense.c \
	shim/algorithms/barrier/turnstile.c \
	shim/algorithms/base/await.c shim/algorithms/base/await.h \
	shim/algorithms/base/condition.c shim/algorithms/base/condition.h \
	shim/algorithms/base/shared_block.h \
	shim/algorithms/base/semaphore.c shim/algorithms/base/semaphore.h \
	shim/algorithms/base/wait_queue.c shim/algorithms/base/wait_queue.h \
	shim/algorithms/mutex/bakery.c \
	shim/algorithms/mutex/barging.c shim/algorithms/mutex/barging.h \
	shim/algorithms/mutex/dekker.c \
	shim/algorithms/mutex/filter.c \
	shim/algorithms/mutex/hybrid.c \
	shim/algorithms/mutex/mcs.c \
	shim/algorithms/mutex/peterson.c \
	shim/algorithms/mutex/semaphore.c \
	shim/algorithms/mutex/slots.c shim/algorithms/mutex/slots.h \
	shim/algorithms/mutex/swap.c \
	shim/algorithms/mutex/tas.c \
	shim/algorithms/mutex/tas_bounded.c \
	shim/algorithms/mutex/ticket.c \
	shim/algorithms/mutex/tournament.h \
	shim/algorithms/mutex/ttas.c \
	shim/algorithms/rwlock/baton.c shim/algorithms/rwlock/baton.h \
	shim/algorithms/rwlock/baton_fair.c \
	shim/algorithms/rwlock/baton_readers.c \
	shim/algorithms/rwlock/baton_writers.c \
	shim/algorithms/rwlock/bravo.c \
	shim/algorithms/rwlock/lightswitch.h \
	shim/algorithms/rwlock/queued.c shim/algorithms/rwlock/queued.h \
	shim/algorithms/rwlock/readers_first.c \
	shim/algorithms/rwlock/readers_first_gated.c \
	shim/algorithms/rwlock/turnstile.c \
	shim/algorithms/rwlock/writers_first.c shim/algorithms/rwlock/writers_first.h \
	shim/algorithms/rwlock/writers_first_gated.c \
	shim/algorithms/semaphore/fifo.c \
	shim/algorithms/semaphore/spin.c

liblockscope_so_SOURCES += $(ALGORITHMS)
