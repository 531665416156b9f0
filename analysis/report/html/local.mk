libanalysis_a_SOURCES += \
	analysis/report/html/data.c analysis/report/html/data.h \
	analysis/report/html/finding_data.c \
	analysis/report/html/html.c \
	analysis/report/html/lock_data.c \
	analysis/report/html/page.h \
	analysis/report/html/timeline_data.c

# The page's own sources, which html.c embeds. The scripts share one scope, in this order.
HTML_JAVASCRIPT = \
	analysis/report/html/data.js \
	analysis/report/html/widgets.js \
	analysis/report/html/findings.js \
	analysis/report/html/threads.js \
	analysis/report/html/layout.js \
	analysis/report/html/graph.js \
	analysis/report/html/charts.js \
	analysis/report/html/timeline.js \
	analysis/report/html/flames.js \
	analysis/report/html/locks.js \
	analysis/report/html/main.js
HTML_EMBEDDED = \
	analysis/report/html/body.inc \
	analysis/report/html/script.inc \
	analysis/report/html/style.inc
EMBED = $(AM_V_GEN)$(MKDIR_P) $(@D) && od -An -v -tu1 $^ >$@.tmp && \
	sed -i 's/[0-9][0-9]*/&,/g' $@.tmp && mv $@.tmp $@

analysis/report/html/body.inc: analysis/report/html/body.html
	$(EMBED)
analysis/report/html/script.inc: $(HTML_JAVASCRIPT)
	$(EMBED)
analysis/report/html/style.inc: analysis/report/html/style.css
	$(EMBED)
$(libanalysis_a_OBJECTS): | $(HTML_EMBEDDED)

BUILT_SOURCES += $(HTML_EMBEDDED)
CLEANFILES += $(HTML_EMBEDDED)
EXTRA_DIST += analysis/report/html/body.html analysis/report/html/style.css $(HTML_JAVASCRIPT)
