liblockscope_so_SOURCES += \
	shim/record/store/address_space.c shim/record/store/address_space.h \
	shim/record/store/fields.h \
	shim/record/store/file.c shim/record/store/file.h \
	shim/record/store/hash.h \
	shim/record/store/hash_table.c shim/record/store/hash_table.h \
	shim/record/store/latch.c shim/record/store/latch.h \
	shim/record/store/private_memory.c shim/record/store/private_memory.h \
	shim/record/store/settings.h
