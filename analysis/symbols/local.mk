libanalysis_a_SOURCES += \
	analysis/symbols/binary.c analysis/symbols/binary.h \
	analysis/symbols/debug_info.c analysis/symbols/debug_info.h \
	analysis/symbols/elf_file.c analysis/symbols/elf_file.h \
	analysis/symbols/lock_names.c \
	analysis/symbols/names.h \
	analysis/symbols/spans.c analysis/symbols/spans.h \
	analysis/symbols/stacks.c \
	analysis/symbols/symbol_table.c analysis/symbols/symbol_table.h \
	analysis/symbols/wrappers.c
