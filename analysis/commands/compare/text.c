/* A comparison for people: a table for each primitive, then the variables to set. */
#include <stdlib.h>

#include "analysis/base/units.h"
#include "analysis/commands/compare/compare.h"
#include "analysis/report/text/terminal.h"

enum { INDENT = 2 };

#define NAME_CELL "%-20s"
#define FIGURE_CELLS " %9s %6s %9s %9s %10s %9s %8s"

static struct figure decimal(double value, int digits, const char *suffix)
{
    struct figure figure = {"-"};
    if (value > 0)
        snprintf(figure.text, sizeof figure.text, "%.*f%s", digits, value, suffix);
    return figure;
}

static void print_figures(struct terminal *terminal, const struct ranking_row *row,
                          const struct wait_figures *waits)
{
    double spread = (double)(row->most_ns - row->least_ns) / 2 / (double)row->wall_ns;
    show(terminal, PLAIN, FIGURE_CELLS, duration(row->wall_ns).text,
         decimal(100 * spread, 1, "%").text, decimal(row->ratio, 2, "x").text,
         duration(row->cpu_ns).text, duration(waits->max_wait_ns).text,
         number(waits->max_overtaken).text, decimal(waits->fairness, 2, "").text);
}

static void print_row(struct terminal *terminal, const struct ranking *ranking,
                      const struct ranking_row *row, enum option_id primitive)
{
    const struct candidate *candidate = row->candidate;
    begin_line(terminal, INDENT);
    show(terminal, row == ranking->advised ? GOOD : NAME, NAME_CELL, row->name);
    if (!row->ranked) {
        show(terminal, BAD, " %s", candidate->failure ? candidate->failure : "not timed");
        return;
    }
    print_figures(terminal, row, &candidate->figures[primitive]);
    if (row == ranking->rows)
        show(terminal, GOOD, "  fastest");
    else if (row->ties_with_fastest)
        show(terminal, FAINT, "  within noise");
}

static void print_verdict(struct terminal *terminal, const struct ranking *ranking)
{
    const struct ranking_row *advised = ranking->advised;
    begin_line(terminal, INDENT);
    if (!advised)
        say(terminal, BAD, "No algorithm finished.");
    else if (!ranking->native->ranked)
        say(terminal, STRONG, "%s is the fastest of those that finished.", advised->name);
    else if (advised != ranking->native)
        say(terminal, STRONG, "%s takes %.0f%% less time than native.", advised->name,
            100 * (1 - advised->ratio));
    else if (advised->candidate->runs < 2)
        say(terminal, STRONG, "One run cannot tell a difference from noise; use --runs 5.");
    else if (advised != ranking->rows)
        say(terminal, STRONG,
            "The lead of %s over native is within the noise; more --runs would narrow that.",
            ranking->rows[0].name);
    else
        say(terminal, STRONG, "Nothing beats native.");
}

/* Returns the name of the algorithm to use, or NULL. */
static const char *print_ranking(struct terminal *terminal, const struct comparison *comparison,
                                 enum option_id primitive)
{
    struct ranking ranking = comparison_rank(comparison, primitive);
    blank_line(terminal);
    begin_line(terminal, INDENT);
    show(terminal, STRONG, "--%-18s", option_table[primitive].flag);
    show(terminal, FAINT, FIGURE_CELLS, "wall", "+/-", "vs native", "CPU", "worst wait",
         "overtaken", "fairness");
    for (size_t i = 0; i < ranking.count; i++)
        print_row(terminal, &ranking, &ranking.rows[i], primitive);
    print_verdict(terminal, &ranking);
    const char *advised = ranking.advised ? ranking.advised->name : NULL;
    free(ranking.rows);
    return advised;
}

static void print_heading(struct terminal *terminal, const struct comparison *comparison)
{
    begin_line(terminal, 0);
    show(terminal, STRONG, "Algorithms compared on:");
    for (char *const *word = comparison->program; *word; word++)
        show_argument(terminal, STRONG, *word);
    begin_line(terminal, 0);
    if (comparison->interruption)
        say(terminal, DOUBTFUL, "Interrupted: there were fewer runs than planned. ");
    say(terminal, FAINT,
        "Wall and CPU time are medians of %s with recording off. The last three columns are from "
        "one recorded run; fairness is 1 when all threads get the busiest lock equally often. "
        "\"Within noise\" rows cannot be told from the fastest.",
        counted(comparison->rounds, "run").text);
}

static void print_variables(struct terminal *terminal, const struct comparison *comparison,
                            const char *const *advised, size_t advised_count)
{
    size_t policy = recorder_choice(&comparison->recorder, OPTION_WAIT);
    blank_line(terminal);
    begin_line(terminal, 0);
    say(terminal, PLAIN, "With the library preloaded, or under `lockscope run`, set%s:",
        advised_count > 1 ? " (each was measured with the others native)" : "");
    begin_line(terminal, INDENT - 1);
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (advised[id])
            show(terminal, GOOD, " %s=%s", option_table[id].variable, advised[id]);
    if (policy != WAIT_PARK)
        show(terminal, GOOD, " %s=%s", option_table[OPTION_WAIT].variable,
             option_choice(OPTION_WAIT, policy));
}

void comparison_write_text(const struct comparison *comparison, FILE *out, bool colour)
{
    struct terminal terminal = terminal_for(out, colour);
    const char *advised[PRIMITIVE_COUNT] = {0};
    size_t advised_count = 0;
    print_heading(&terminal, comparison);
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (comparison->chosen[id]) {
            advised[id] = print_ranking(&terminal, comparison, id);
            advised_count += advised[id] != NULL;
        }
    if (advised_count)
        print_variables(&terminal, comparison, advised, advised_count);
    end_line(&terminal);
}
