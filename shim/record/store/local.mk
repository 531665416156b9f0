liblockscope_so_SOURCES += \
	shim/record/store/address_space.c shim/record/store/address_space.h \
	shim/record/store/fields.h \
	shim/record/store/file.c shim/record/store/file.h \
	shim/record/store/hash.h \
	shim/record/store/hash_table.c shim/record/store/hash_table.h \
	shim/record/store/header.c shim/record/store/header.h \
	shim/record/store/invariant.h \
	shim/record/store/latch.c shim/record/store/latch.h \
	shim/record/store/loss.c shim/record/store/loss.h \
	shim/record/store/path.c shim/record/store/path.h \
	shim/record/store/private_memory.c shim/record/store/private_memory.h \
	shim/record/store/records.c shim/record/store/records.h \
	shim/record/store/settings.h
