/* Takes a recording through the detectors and every format. */
#ifndef TESTS_FUZZ_REPORTS_H
#define TESTS_FUZZ_REPORTS_H

#include "analysis/report/report.h"

static inline void write_reports(const struct recording *recording, bool by_site, bool verbose)
{
    static FILE *sink;
    sink = sink ? sink : fopen("/dev/null", "we");
    struct detect_options options = {
        .starvation_ns = 1, .starvation_overtakes = 1, .stall_ns = 1, .by_site = by_site};
    struct findings findings;
    detect(recording, &options, &findings);
    struct report report = {recording, &findings, .verbose = verbose};
    for (const struct report_format *format = report_formats; format->name; format++)
        format->write(&report, sink);
    findings_free(&findings);
}

#endif
