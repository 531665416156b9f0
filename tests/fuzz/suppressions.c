/* libFuzzer target: any bytes as a suppression file, and as a pattern with a text to match. */
#include "analysis/detect/suppressions.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/memory.h"
#include "tests/fuzz/fuzzer.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *error = NULL;
    struct suppressions *suppressions =
        suppressions_parse("input", (const char *)data, size, &error);
    if (!suppressions == !error)
        abort();
    if (suppressions)
        suppressions_free(suppressions);
    free(error);

    char *pattern = memcpy(allocate(size + 1, 1), data, size);
    char *text = strchr(pattern, '\n');
    if (text) {
        *text++ = '\0';
        pattern_matches(pattern, text);
    }
    free(pattern);
    return 0;
}
