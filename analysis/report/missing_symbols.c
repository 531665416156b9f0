#include "analysis/report/missing_symbols.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/memory_stream.h"
#include "analysis/base/text.h"
#include "analysis/base/units.h"
#include "analysis/symbols/names.h"

enum { FINDINGS_SEEN = 5, GROUPS_SEEN = 5, MODULES_NAMED = 3 };

struct search {
    struct missing_symbols missing;
    bool lacks_functions, has_packaged, has_own;
};

static void add_stack(struct search *search, const struct stack *stack)
{
    struct missing_symbols *missing = &search->missing;
    const struct frame *frame = stack ? stack_client(stack) : NULL;
    enum symbol_detail detail = frame ? frame_symbol_detail(frame) : DETAIL_NONE;
    if (detail == DETAIL_NONE || frame->file || frame_is_library(frame))
        return;
    for (size_t i = 0; i < missing->count; i++)
        if (strcmp(missing->modules[i], frame->module) == 0)
            return;
    APPEND(missing->modules, missing->count) = frame->module;
    bool is_packaged = strncmp(frame->module, "/usr/local/", strlen("/usr/local/")) != 0 &&
                       (strncmp(frame->module, "/usr/", strlen("/usr/")) == 0 ||
                        strncmp(frame->module, "/lib", strlen("/lib")) == 0);
    search->lacks_functions |= detail == DETAIL_EXPORTS;
    search->has_packaged |= is_packaged;
    search->has_own |= !is_packaged;
}

static char *advice_of(const struct search *search)
{
    const struct missing_symbols *missing = &search->missing;
    size_t named = missing->count > MODULES_NAMED ? MODULES_NAMED - 1 : missing->count;
    struct memory_stream text;
    FILE *out = memory_stream_open(&text);
    for (size_t i = 0; i < named; i++)
        fprintf(out, "%s%s",
                i == 0                    ? ""
                : i + 1 == missing->count ? " and "
                                          : ", ",
                path_base(missing->modules[i]));
    if (named < missing->count)
        fprintf(out, " and %s", counted(missing->count - named, "more module").text);
    fprintf(out, " %s no debug symbols, so %s missing.", missing->count > 1 ? "have" : "has",
            search->lacks_functions ? "names and source lines are" : "source lines are");
    if (search->has_packaged)
        fputs(" Install the -dbgsym or -debuginfo package, or set DEBUGINFOD_URLS, and report "
              "again.",
              out);
    if (search->has_own)
        fputs(" Build with -g, or give --sysroot a directory with the debug file.", out);
    memory_stream_close(&text);
    return text.bytes;
}

struct missing_symbols find_missing_symbols(const struct report *report,
                                            const struct grouping *grouping)
{
    struct search search = {0};
    for (size_t f = 0; f < report->findings->count && f < FINDINGS_SEEN; f++) {
        const struct finding *finding = &report->findings->items[f];
        for (size_t i = 0; i < finding->step_count; i++) {
            add_stack(&search, finding->steps[i].holds.stack);
            add_stack(&search, finding->steps[i].wants.stack);
            add_stack(&search, finding->steps[i].now);
        }
    }
    for (size_t g = 0; g < grouping->count && g < GROUPS_SEEN; g++)
        if (g == 0 || grouping->items[g].sum.wait_ns)
            add_stack(&search, grouping->items[g].sum.site->stack);
    if (search.missing.count)
        search.missing.advice = advice_of(&search);
    return search.missing;
}

void missing_symbols_free(struct missing_symbols *missing)
{
    free(missing->modules);
    free(missing->advice);
}
