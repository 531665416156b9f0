#include "analysis/report/formats.h"

const struct report_format report_formats[] = {
    {"text", "the verdict, the findings and the top locks", false, write_text},
    {"json", "every finding and every lock, for scripts", false, write_json},
    {"html", "one interactive page that works offline", false, write_html},
    {"dot", "the lock-order graph, for Graphviz", false, write_dot},
    {"folded", "the stacks that waited, for flame graph tools", false, write_folded},
    {"folded-holders", "the stacks that made others wait", false, write_folded_holders},
    {"pprof", "a contention profile, charged to the holders", true, write_pprof},
    {0},
};
