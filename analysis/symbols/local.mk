libanalysis_a_SOURCES += \
	analysis/symbols/binary.c analysis/symbols/binary.h \
	analysis/symbols/debug_info.c analysis/symbols/debug_info.h \
	analysis/symbols/debuginfod.c analysis/symbols/debuginfod.h \
	analysis/symbols/die.c analysis/symbols/die.h \
	analysis/symbols/elf_file.c analysis/symbols/elf_file.h \
	analysis/symbols/frame_labels.c analysis/symbols/frame_labels.h \
	analysis/symbols/function_sums.c analysis/symbols/function_sums.h \
	analysis/symbols/lock_names.c \
	analysis/symbols/mini_debug.c analysis/symbols/mini_debug.h \
	analysis/symbols/model_names.h \
	analysis/symbols/names.h \
	analysis/symbols/operand.c analysis/symbols/operand.h \
	analysis/symbols/operand_source.c \
	analysis/symbols/operand_value.c \
	analysis/symbols/saved.c analysis/symbols/saved.h \
	analysis/symbols/site_operand.c \
	analysis/symbols/source.c analysis/symbols/source.h \
	analysis/symbols/spans.c analysis/symbols/spans.h \
	analysis/symbols/stacks.c \
	analysis/symbols/symbol_table.c analysis/symbols/symbol_table.h \
	analysis/symbols/types.c analysis/symbols/types.h \
	analysis/symbols/variables.c analysis/symbols/variables.h \
	analysis/symbols/vocabulary.c analysis/symbols/vocabulary.h \
	analysis/symbols/wait_frames.c analysis/symbols/wait_frames.h \
	analysis/symbols/wrappers.c
