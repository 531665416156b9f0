libanalysis_a_SOURCES += \
	analysis/report/dot.c \
	analysis/report/draft.h \
	analysis/report/figures.c \
	analysis/report/figures.h \
	analysis/report/folded.c \
	analysis/report/formats.c \
	analysis/report/formats.h \
	analysis/report/graph.c \
	analysis/report/graph.h \
	analysis/report/html.c \
	analysis/report/html_data.c \
	analysis/report/html_data.h \
	analysis/report/json.c \
	analysis/report/json.h \
	analysis/report/json_lock.c \
	analysis/report/json_lock.h \
	analysis/report/json_writer.c \
	analysis/report/json_writer.h \
	analysis/report/labels.c \
	analysis/report/labels.h \
	analysis/report/numbering.c \
	analysis/report/numbering.h \
	analysis/report/pprof.c \
	analysis/report/protobuf.c \
	analysis/report/protobuf.h \
	analysis/report/report.h \
	analysis/report/source.c \
	analysis/report/source.h \
	analysis/report/terminal.c \
	analysis/report/terminal.h \
	analysis/report/text.c \
	analysis/report/text.h \
	analysis/report/text_finding.c \
	analysis/report/text_lock.c \
	analysis/report/text_stack.c \
	analysis/report/verdict.c \
	analysis/report/verdict.h

# The page's own sources, which html.c embeds. The scripts share one scope, in this order.
HTML_JAVASCRIPT = \
	analysis/report/html/data.js \
	analysis/report/html/widgets.js \
	analysis/report/html/findings.js \
	analysis/report/html/layout.js \
	analysis/report/html/graph.js \
	analysis/report/html/charts.js \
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
