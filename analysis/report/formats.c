#include "analysis/report/formats.h"

#include <string.h>

const struct report_format report_formats[] = {
    {"text", "the verdict, the findings and the top locks", NULL, false, write_text},
    {"json", "every finding and every lock, for scripts", ".json", false, write_json},
    {"html", "one interactive page that works offline", ".html", false, write_html},
    {"dot", "the lock-order graph, for Graphviz", ".dot", false, write_dot},
    {"folded", "the stacks that waited, for flame graph tools", ".folded", false, write_folded},
    {"folded-holders", "the stacks that made others wait", NULL, false, write_folded_holders},
    {"pprof", "a contention profile, charged to the holders", ".pb.gz", true, write_pprof},
    {"sarif", "the findings, for code scanning services", ".sarif", false, write_sarif},
    {"trace-event", "a timeline of the waits, for Perfetto", NULL, false, write_trace_event},
    {"prometheus", "counters and gauges, for monitoring", ".prom", false, write_prometheus},
    {0},
};

const struct report_format *format_for_path(const char *path)
{
    size_t length = path ? strlen(path) : 0;
    for (const struct report_format *format = report_formats; format->name; format++)
        if (format->suffix && length > strlen(format->suffix) &&
            strcasecmp(path + length - strlen(format->suffix), format->suffix) == 0)
            return format;
    return NULL;
}
