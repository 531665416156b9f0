libanalysis_a_SOURCES += \
	analysis/detect/builder.c analysis/detect/builder.h \
	analysis/detect/detect.c \
	analysis/detect/detectors.h \
	analysis/detect/figures.c \
	analysis/detect/finding.h \
	analysis/detect/fingerprint.c analysis/detect/fingerprint.h \
	analysis/detect/identity.c analysis/detect/identity.h \
	analysis/detect/kinds.c analysis/detect/kinds.h \
	analysis/detect/misuse.c \
	analysis/detect/nickname.c analysis/detect/nickname.h \
	analysis/detect/starvation.c \
	analysis/detect/suppression_file.c \
	analysis/detect/suppressions.c analysis/detect/suppressions.h \
	analysis/detect/wording.c analysis/detect/wording.h

include analysis/detect/hang/local.mk
include analysis/detect/order/local.mk
include analysis/detect/contention/local.mk
