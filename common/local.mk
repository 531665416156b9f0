# The tables that the library and the command share. This code obeys the library's rules.
COMMON = common/algorithms.def common/options.c common/options.h
liblockscope_so_SOURCES += $(COMMON)
libanalysis_a_SOURCES += $(COMMON)
