libanalysis_a_SOURCES += \
	analysis/symbols/binary.c analysis/symbols/binary.h \
	analysis/symbols/debug_info.c analysis/symbols/debug_info.h \
	analysis/symbols/elf_file.c analysis/symbols/elf_file.h \
	analysis/symbols/frame_labels.c analysis/symbols/frame_labels.h \
	analysis/symbols/function_sums.c analysis/symbols/function_sums.h \
	analysis/symbols/lock_names.c \
	analysis/symbols/model_names.h \
	analysis/symbols/names.h \
	analysis/symbols/spans.c analysis/symbols/spans.h \
	analysis/symbols/stacks.c \
	analysis/symbols/symbol_table.c analysis/symbols/symbol_table.h \
	analysis/symbols/wrappers.c
