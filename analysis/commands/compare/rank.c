/* Ranks the candidates, and tells a real difference from noise. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/memory.h"
#include "analysis/commands/compare/compare.h"

/* Code layout and CPU frequency move a time this much, however steadily. */
#define LEAST_DIFFERENCE 0.02

struct sample {
    double mean, squared_error, freedom;
};

/* Of the logarithms, since noise multiplies a time more than it adds to it. */
static struct sample summarize(const uint64_t *times, size_t count)
{
    double n = (double)count, sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++)
        sum += log1p((double)times[i]);
    for (size_t i = 0; i < count; i++)
        squares += pow(log1p((double)times[i]) - sum / n, 2);
    return (struct sample){sum / n, squares / (n - 1) / n, n - 1};
}

/* Student's t at 99%, two-sided. The level is high because a dozen algorithms each get a chance. */
static double critical_t(double freedom)
{
    static const struct {
        double freedom, t;
    } table[] = {{30, 2.75}, {20, 2.85}, {15, 2.95}, {10, 3.17}, {8, 3.36}, {7, 3.50},
                 {6, 3.71},  {5, 4.03},  {4, 4.60},  {3, 5.84},  {2, 9.92}, {1, 63.7}};
    size_t row = 0;
    while (row + 1 < COUNT_OF(table) && freedom < table[row].freedom)
        row++;
    return table[row].t;
}

/* Welch's test. */
bool times_differ(const uint64_t *a, size_t a_count, const uint64_t *b, size_t b_count)
{
    if (a_count < 2 || b_count < 2)
        return false;
    struct sample x = summarize(a, a_count), y = summarize(b, b_count);
    double difference = fabs(x.mean - y.mean), variance = x.squared_error + y.squared_error;
    if (difference < log1p(LEAST_DIFFERENCE))
        return false;
    if (variance == 0)
        return true;
    double freedom = pow(variance, 2) /
                     (pow(x.squared_error, 2) / x.freedom + pow(y.squared_error, 2) / y.freedom);
    return difference > critical_t(round(freedom)) * sqrt(variance);
}

struct spread {
    uint64_t least, median, most;
};

static struct spread spread_of(const uint64_t *times, size_t count)
{
    uint64_t *sorted = allocate(count, sizeof *sorted);
    memcpy(sorted, times, count * sizeof *sorted);
    sort(sorted, count, sizeof *sorted, compare_numbers);
    struct spread spread = {sorted[0], (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
                            sorted[count - 1]};
    free(sorted);
    return spread;
}

static struct ranking_row row_of(const struct candidate *candidate, enum option_id primitive)
{
    struct ranking_row row = {
        .candidate = candidate,
        .name = option_choice(primitive, candidate->algorithm),
        .ranked = candidate->outcome == OUTCOME_OK && candidate->runs > 0,
    };
    if (row.ranked) {
        struct spread wall = spread_of(candidate->wall_ns, candidate->runs);
        row.wall_ns = wall.median;
        row.least_ns = wall.least;
        row.most_ns = wall.most;
        row.cpu_ns = spread_of(candidate->cpu_ns, candidate->runs).median;
    }
    return row;
}

static int by_rank(const void *first, const void *second)
{
    const struct ranking_row *a = first, *b = second;
    if (a->ranked != b->ranked)
        return a->ranked ? -1 : 1;
    if (a->wall_ns != b->wall_ns)
        return COMPARE(a->wall_ns, b->wall_ns);
    return COMPARE(a->candidate->algorithm, b->candidate->algorithm);
}

static bool tie(const struct ranking_row *a, const struct ranking_row *b)
{
    return a->ranked && b->ranked &&
           !times_differ(a->candidate->wall_ns, a->candidate->runs, b->candidate->wall_ns,
                         b->candidate->runs);
}

/* The fastest of those that clearly beat native; failing one, native. */
static const struct ranking_row *advise(const struct ranking *ranking)
{
    for (size_t i = 0; i < ranking->count && ranking->rows[i].ranked; i++)
        if (&ranking->rows[i] == ranking->native || !ranking->rows[i].ties_with_native)
            return &ranking->rows[i];
    return NULL;
}

struct ranking comparison_rank(const struct comparison *comparison, enum option_id primitive)
{
    struct ranking ranking = {.rows = allocate(comparison->count, sizeof *ranking.rows)};
    for (size_t i = 0; i < comparison->count; i++)
        if (i == 0 || comparison->candidates[i].primitive == primitive)
            ranking.rows[ranking.count++] = row_of(&comparison->candidates[i], primitive);
    sort(ranking.rows, ranking.count, sizeof *ranking.rows, by_rank);

    ranking.native = ranking.rows;
    while (ranking.native->candidate != comparison->candidates)
        ranking.native++;
    for (size_t i = 0; i < ranking.count; i++) {
        struct ranking_row *row = &ranking.rows[i];
        row->ties_with_fastest = tie(row, &ranking.rows[0]);
        row->ties_with_native = tie(row, ranking.native);
        if (row->ranked && ranking.native->ranked)
            row->ratio = (double)row->wall_ns / (double)ranking.native->wall_ns;
    }
    ranking.advised = advise(&ranking);
    return ranking;
}
