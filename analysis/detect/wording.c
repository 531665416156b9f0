#include "analysis/detect/wording.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "analysis/symbols/frame_labels.h"
#include "analysis/symbols/names.h"

const char *thread_phrase(struct detection *detection, uint32_t serial)
{
    return serial ? phrase(detection, "thread %" PRIu32, serial) : "another thread";
}

const char *place_phrase(struct detection *detection, const struct stack *stack)
{
    const struct frame *frame = stack ? stack_client(stack) : NULL;
    if (!frame || !(frame->function || frame->module))
        return "unknown code";
    char *label = frame_label(frame);
    const char *text = phrase(detection, "%s", label);
    free(label);
    return text;
}

const char *capitalized(struct detection *detection, const char *text)
{
    return *text ? phrase(detection, "%c%s", toupper((unsigned char)*text), text + 1) : text;
}
