#include "analysis/report/formats.h"

const struct report_format report_formats[] = {
    {"json", "every finding and every lock, for scripts", false, write_json},
    {0},
};
