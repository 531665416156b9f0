#include "shim/record/store/loss.h"

#include "shim/platform/message.h"
#include "shim/record/store/file.h"
#include "shim/record/store/path.h"

static PER_TRACE bool warned;

static const char *loss_text(enum trace_loss loss)
{
    switch (loss) {
    case TRACE_LOST_SIZE_CAP:
        return "it has reached LOCKSCOPE_MAX_SIZE";
    case TRACE_LOST_FILE:
        return "it cannot grow";
    case TRACE_LOST_MEMORY:
        return "there is no memory for the recorder";
    case TRACE_LOST_STALLED:
        return "a thread was stopped inside the recorder";
    case TRACE_LOST_HELD:
        return "a thread holds too many locks";
    default:
        return "a part could not be recorded";
    }
}

void trace_lose(enum trace_loss loss, int error)
{
    SET_BITS(trace->losses, (uint32_t)loss);
    if (error)
        STORE_RELAXED(trace->loss_errno, (uint32_t)error);
    if (!LOAD_RELAXED(warned) && !__atomic_exchange_n(&warned, true, __ATOMIC_RELAXED))
        message("warning: ", trace_path(), " will be incomplete: ", loss_text(loss),
                error ? ": " : "", error ? error_text(error) : "", NULL);
}
