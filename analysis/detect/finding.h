/* What the detectors conclude. Reports only lay these out. */
#ifndef ANALYSIS_DETECT_FINDING_H
#define ANALYSIS_DETECT_FINDING_H

#include "analysis/model/model.h"

/* Worst first. */
enum finding_kind {
    FINDING_DEADLOCK,
    FINDING_PROBABLE_HANG, /* a deadlock but for a doubt, which its `reason` names */
    FINDING_STALL,         /* a long wait that is still open, with no known cycle */
    FINDING_POTENTIAL_DEADLOCK,
    FINDING_STARVATION,
    FINDING_MISUSE,
    FINDING_CONTENTION,
    FINDING_LOCK_ORDER, /* this and the next are notes */
    FINDING_POSSIBLE_STARVATION,
    FINDING_KINDS
};

/* Whether it tells of threads that are blocked now, or were when the process ended. */
static inline bool kind_is_hang(enum finding_kind kind)
{
    return kind <= FINDING_STALL;
}

/* One thread's part in a finding. Either use may have a NULL lock, and then perhaps a NULL stack;
 * a join has a stack in `wants` but no lock. */
struct step {
    uint32_t thread; /* serial; 0 for "several threads" */
    struct use holds, wants;
    const char *remark;          /* "has exited", "joins thread 3", "1 of 3 missing"; may be NULL */
    const struct model *process; /* NULL for the finding's own: use step_process() */
    const struct stack *now;     /* where the thread was at the last look; may be NULL */
    int signal;                  /* `wants` is asked for in the handler of this signal, or 0 */
    bool in_child;               /* `wants` is asked for in a forked child */

    /* In a hang, the steps are the vertices of a wait-for graph. */
    const struct step *waits_for; /* one of the finding's steps, perhaps itself; may be NULL */
    bool unsure;                  /* somebody else might end that wait */
    size_t threads;               /* how many a step of thread 0 stands for; 0 if unknown */
};

/* A short time in which a lock was waited for far more than usual. Times are as in the model. */
struct burst {
    uint64_t start_ns, end_ns;
    uint64_t wait_ns; /* 0 if there is none */
    bool alone;       /* its finding is about nothing else */
};

struct finding {
    enum finding_kind kind;
    struct model *model;
    char id[17];          /* the same from run to run, and unique within a report */
    char fingerprint[17]; /* like the id, but it survives edits that move lines */
    uint64_t code_key;    /* like the id, but without line numbers, so neighbours may share it */
    const char *summary;  /* one sentence */
    const char *reason;   /* why it is only a note, or what it assumes; may be NULL */
    const char *advice;   /* what to try next */
    uint64_t count;       /* how many cases with these code sites it stands for */
    uint64_t cost_ns;     /* orders findings of one kind */
    const char *impact;   /* what it means for the running time; NULL if that is not known */
    uint64_t critical_ns; /* its waiting on the critical path, if notable; outranks `cost_ns` */
    uint64_t saving_ns;   /* what removing that waiting could save at most */
    struct burst burst;
    const struct lock **locks;
    struct step *steps;    /* in a cycle, each wants what the next holds */
    const char **schedule; /* the moves that lead to the hang, one sentence each */
    size_t lock_count, step_count, schedule_count;
    bool confirmable; /* it is no potential deadlock, but `confirm` can try it */
};

static inline const struct model *step_process(const struct finding *finding,
                                               const struct step *step)
{
    return step->process ? step->process : finding->model;
}

/* The default of `stall_ns` while `run` watches. */
#define WATCHING_STALL_NS UINT64_C(10000000000)

struct detect_options {
    uint64_t starvation_ns, starvation_overtakes;
    uint64_t stall_ns; /* --stall-after; 0 for the default, which depends on `watching` */
    bool watching;     /* the program runs on under `run`, so a wait is given longer to end */
    bool by_site;
    bool hangs_only;                         /* look only for hangs that happened */
    const struct suppressions *suppressions; /* may be NULL */
    void (*progress)(const char *activity, size_t done, size_t total); /* may be NULL */
};

#define DETECT_DEFAULTS \
    ((struct detect_options){.starvation_ns = 200000000, .starvation_overtakes = 20})

struct findings {
    struct finding *items; /* worst first */
    size_t count, suppressed;
    const struct suppressions *suppressions; /* may be NULL */
    struct finding *hidden;                  /* what they matched, by id; several may have one id */
    size_t hidden_count;
    struct findings_storage *storage;
};

/* Runs every detector on every model. A search that is cut short adds a warning to its model. */
void detect(const struct recording *recording, const struct detect_options *options,
            struct findings *findings);
void findings_free(struct findings *findings);

const char *finding_kind_name(enum finding_kind kind);

/* Parses "deadlock,starvation" into a mask of 1 << kind. On failure `*error` is to be freed. */
bool finding_kinds_parse(const char *list, unsigned *mask, char **error);

/* Jain's index of the threads' acquisitions: 1 is even, 1/n is one thread alone. 0 if unknown. */
double lock_fairness(const struct lock *lock);

/* The share of all threads' work done while holding the lock exclusively; Amdahl's bound on the
 * speed-up is its reciprocal. 0 if unknown. */
double lock_serial_share(const struct lock *lock);

#endif
