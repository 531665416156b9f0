EXTRA_DIST += \
	debian/changelog \
	debian/control \
	debian/copyright \
	debian/liblockscope.install \
	debian/liblockscope.triggers \
	debian/lockscope.docs \
	debian/lockscope.install \
	debian/rules \
	debian/source/format
