/* What the writers of the page's data share. Internal to analysis/report/html/. */
#ifndef ANALYSIS_REPORT_HTML_PAGE_H
#define ANALYSIS_REPORT_HTML_PAGE_H

#include <stdlib.h>

#include "analysis/base/numbering.h"
#include "analysis/report/groups.h"
#include "analysis/report/json/writer.h"
#include "analysis/report/report.h"
#include "analysis/report/text/terminal.h"

struct page {
    struct json_writer *json;
    const struct report *report;
    struct grouping grouping;
    struct numbering stacks; /* of pointers */
};

/* A script passes the number to framesOf() or stackView(). The stack may be NULL. */
static inline void emit_stack_number(struct page *page, const char *key, const struct stack *stack)
{
    emit_number(page->json, key, number_key(&page->stacks, &stack, sizeof(const struct stack *)));
}

/* The CSS class for a style of the text report. */
const char *tone(enum style style);

/* Each adds members to the open object. */
void emit_page_findings(struct page *page);
void emit_page_graph(struct page *page);
void emit_page_locks(struct page *page);
void emit_page_history(struct page *page, const struct model *model);
void emit_page_blame(struct page *page, const struct lock *const *locks, size_t count);

#endif
