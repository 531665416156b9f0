/* The buckets of trace_histogram: four to each doubling. */
#include <math.h>

#include "analysis/model/lock.h"

uint64_t histogram_bucket_start(size_t bucket)
{
    return bucket ? (4 + (uint64_t)bucket % 4) << (bucket / 4 + 4) : 0;
}

size_t histogram_bucket(uint64_t wait_ns)
{
    size_t bucket = 0;
    while (bucket + 1 < TRACE_BUCKETS && histogram_bucket_start(bucket + 1) <= wait_ns)
        bucket++;
    return bucket;
}

/* The waits of a bucket are taken to be spread evenly over it. */
uint64_t wait_percentile(const struct mode_figures *figures, double share)
{
    if (!figures->histogram)
        return 0;
    double total = 0;
    for (size_t i = 0; i < TRACE_BUCKETS; i++)
        total += (double)figures->histogram[i];
    double rank = fmax(1, ceil(share * total));
    if (rank >= total)
        return total > 0 ? figures->max_wait_ns : 0;
    size_t bucket = 0;
    for (; bucket + 1 < TRACE_BUCKETS && rank > (double)figures->histogram[bucket]; bucket++)
        rank -= (double)figures->histogram[bucket];
    uint64_t start = histogram_bucket_start(bucket);
    uint64_t width = histogram_bucket_start(bucket + 1) - start;
    double within = fmin(1, (rank - 0.5) / fmax(1, (double)figures->histogram[bucket]));
    uint64_t wait_ns = start + (uint64_t)(within * (double)width);
    return wait_ns < figures->max_wait_ns ? wait_ns : figures->max_wait_ns;
}
