#include "analysis/model/now.h"

#define HELD .needs_all = true, .sure = true, .prompt = true, .owned = true

const struct wait_kind_row wait_kinds[WAIT_KINDS] = {
    [WAIT_OUTSIDE] = {"outside", "waiting", .idle = true},
    [WAIT_MUTEX] = {"mutex", "waiting for", HELD},
    [WAIT_RWLOCK] = {"rwlock", "waiting for", HELD},
    [WAIT_LOADER] =
        {"loader", "waiting for", HELD,
         .advice =
             "Constructors and dl_iterate_phdr callbacks run under the loader's locks. Join no "
             "thread in them, and take no lock there that is held around dlopen or dlclose."},
    [WAIT_STREAM] = {"stream", "waiting for", HELD,
                     .advice = "Take no lock and wait for nothing between flockfile and "
                               "funlockfile."},
    [WAIT_FUTEX_LOCK] = {"futex", "waiting for", HELD},
    [WAIT_ONCE] = {"once", "waiting for", HELD,
                   .advice = "An initializer must not call code that needs its result, join a "
                             "thread that does, or take a "
                             "lock that its callers hold."},
    [WAIT_FILE_LOCK] = {"file", "waiting for", HELD, .interruptible = true,
                        .advice = "Lock these files in the same order in every process, or ask "
                                  "without blocking and back off."},
    [WAIT_JOIN] = {"join", "joining", .needs_all = true, .sure = true, .idle = true,
                   .advice = "Release every lock before joining a thread, and let no two threads "
                             "join each other."},
    [WAIT_CHILD] = {"child", "waiting for", .needs_all = true, .sure = true, .interruptible = true,
                    .advice = "Release what the child needs before waiting for it."},
    [WAIT_DESTROY] = {"destroy", "destroying", .needs_all = true, .sure = true, .prompt = true,
                      .remark = "to destroy it once its waiters have left",
                      .advice = "Wake and join its waiters before it is destroyed. exit() destroys "
                                "static objects while detached threads still use them."},
    [WAIT_PIPE_WRITE] = {"pipe", "writing to", .remark = "for room to write",
                         .advice = "The pipe is full. Keep reading it while waiting for the "
                                   "writer, and hold no lock while writing that its reader needs."},
    [WAIT_PIPE_READ] = {"pipe", "reading from", .idle = true, .asynchronous = true,
                        .remark = "for something to read",
                        .advice = "A pipe ends only when every write end is closed: close unused "
                                  "ends after fork. Hold no lock while reading that its writer "
                                  "needs."},
    [WAIT_CONDITION] = {"condition", "waiting on", .idle = true, .remark = "waits for a signal",
                        .advice = "Hold nothing but its own mutex while waiting on a condition.",
                        .advice_unheld =
                            "This looks like a lost wake-up. Test the predicate in a loop with the "
                            "mutex held, change it only with that mutex held, and signal after "
                            "every change; broadcast if several threads must see it."},
    [WAIT_SEMAPHORE] = {"semaphore", "waiting on", .idle = true, .asynchronous = true,
                        .advice = "Release other locks before waiting: the thread that would post "
                                  "needs them.",
                        .advice_unheld =
                            "Look for a path that takes it once too often, or that misses a post."},
    [WAIT_BARRIER] =
        {"barrier", "waiting at",
         .advice = "Hold no lock at a barrier that the other threads need on their "
                   "way to it.",
         .advice_unheld =
             "Check the barrier's count, and look for a thread that left early or skips the wait."},
    [WAIT_FUTURE] = {"future", "waiting for", .prompt = true,
                     .remark = "for the result of a future",
                     .advice = "Do not wait for a future while holding a lock or a pool thread "
                               "that its task needs."},
    [WAIT_FUTEX] = {"futex", "waiting on", .idle = true, .asynchronous = true,
                    .advice = "Release other locks before waiting: the thread that would end the "
                              "wait needs them.",
                    .advice_unheld =
                        "Tell the waiter to stop, or close its channel, before waiting for it."},
};
