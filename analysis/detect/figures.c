/* Figures that are derived from a lock's counts, for findings and reports alike. */
#include "analysis/detect/finding.h"

double lock_fairness(const struct lock *lock)
{
    if (!lock->waiting || lock->waiting->share_count < 2)
        return 0;
    double sum = 0, squares = 0;
    for (size_t i = 0; i < lock->waiting->share_count; i++) {
        double acquisitions = (double)lock->waiting->shares[i].acquisitions;
        sum += acquisitions;
        squares += acquisitions * acquisitions;
    }
    return squares > 0 ? sum * sum / (squares * (double)lock->waiting->share_count) : 0;
}

double lock_serial_share(const struct lock *lock)
{
    if (!lock_is_held_kind(lock) || lock->merged || lock->model->windowed ||
        lock->read_acquisitions >= lock->acquisitions ||
        (lock->type == TRACE_SEMAPHORE && (uint64_t)lock->initial + lock->initial_posts > 1))
        return 0;
    double work = 0;
    for (size_t i = 0; i < lock->model->thread_count; i++) {
        const struct thread *thread = &lock->model->threads[i];
        double waited = (double)thread->contended_ns + (double)thread->idle_ns;
        if ((double)thread->lived_ns > waited)
            work += (double)thread->lived_ns - waited;
    }
    double held =
        (double)lock->mean_hold_ns * (double)(lock->acquisitions - lock->read_acquisitions);
    if (work <= 0)
        return 0;
    return held < work ? held / work : 1;
}
