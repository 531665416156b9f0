#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

#include <ctype.h>
#include <inttypes.h>

const char *thread_phrase(struct detection *detection, uint32_t serial)
{
    return serial ? phrase(detection, "thread %" PRIu32, serial) : "another thread";
}

const char *place_phrase(struct detection *detection, const struct stack *stack)
{
    const struct frame *frame = stack ? stack_client(stack) : NULL;
    if (frame && frame->function && frame->file)
        return phrase(detection, "%s (%s:%u)", frame->function, path_base(frame->file),
                      frame->line);
    if (frame && frame->function)
        return frame->function;
    if (frame && frame->module)
        return phrase(detection, "%s+0x%" PRIx64, path_base(frame->module), frame->offset);
    return "unknown code";
}

const char *capitalized(struct detection *detection, const char *text)
{
    return *text ? phrase(detection, "%c%s", toupper((unsigned char)*text), text + 1) : text;
}
