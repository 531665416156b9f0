/* A comparison for scripts. docs/usage.md describes the fields. */
#include <stdlib.h>

#include "analysis/commands/compare/compare.h"
#include "analysis/report/json/writer.h"

enum { SCHEMA = 1 };

static const char *const outcome_names[] = {
    [OUTCOME_OK] = "ok",
    [OUTCOME_FAILED] = "failed",
    [OUTCOME_DEADLOCKED] = "deadlock",
    [OUTCOME_TIMED_OUT] = "timeout",
};

static void emit_row(struct json_writer *json, const struct ranking_row *row, size_t rank,
                     enum option_id primitive)
{
    const struct candidate *candidate = row->candidate;
    const struct wait_figures *waits = &candidate->figures[primitive];
    emit_object(json, NULL);
    emit_string(json, "primitive", option_table[primitive].flag);
    emit_string(json, "algorithm", row->name);
    emit_string(json, "status", outcome_names[candidate->outcome]);
    emit_string(json, "failure", candidate->failure);
    emit_number_or_null(json, "rank", row->ranked ? rank : 0);
    emit_number_or_null(json, "wall_ns", row->wall_ns);
    emit_number_or_null(json, "cpu_ns", row->cpu_ns);
    emit_ratio_or_null(json, "relative_to_native", row->ratio);
    emit_bool(json, "within_noise_of_fastest", row->ties_with_fastest);
    emit_bool(json, "within_noise_of_native", row->ties_with_native);
    emit_number(json, "max_wait_ns", waits->max_wait_ns);
    emit_number(json, "max_overtaken", waits->max_overtaken);
    emit_ratio_or_null(json, "fairness", waits->fairness);
    emit_array(json, "runs_ns");
    for (size_t i = 0; i < candidate->runs; i++)
        emit_number(json, NULL, candidate->wall_ns[i]);
    emit_array_end(json);
    emit_object_end(json);
}

/* Returns the name of the algorithm to use, or NULL. */
static const char *emit_ranking(struct json_writer *json, const struct comparison *comparison,
                                enum option_id primitive)
{
    struct ranking ranking = comparison_rank(comparison, primitive);
    for (size_t i = 0; i < ranking.count; i++)
        emit_row(json, &ranking.rows[i], i + 1, primitive);
    const char *advised = ranking.advised ? ranking.advised->name : NULL;
    free(ranking.rows);
    return advised;
}

void comparison_write_json(const struct comparison *comparison, FILE *out)
{
    struct json_writer json = {.out = out};
    emit_object(&json, NULL);
    emit_number(&json, "schema", SCHEMA);
    emit_bool(&json, "complete", !comparison->interruption);
    emit_array(&json, "command");
    for (char *const *word = comparison->program; *word; word++)
        emit_string(&json, NULL, *word);
    emit_array_end(&json);
    emit_number(&json, "runs", comparison->rounds);
    emit_number(&json, "timeout_ns", comparison->limit_ns);

    const char *variables[OPTION_COUNT] = {0};
    emit_array(&json, "results");
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (comparison->chosen[id])
            variables[id] = emit_ranking(&json, comparison, id);
    emit_array_end(&json);

    size_t policy = recorder_choice(&comparison->recorder, OPTION_WAIT);
    if (policy != WAIT_PARK)
        variables[OPTION_WAIT] = option_choice(OPTION_WAIT, policy);
    emit_object(&json, "variables");
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (variables[id])
            emit_string(&json, option_table[id].variable, variables[id]);
    emit_object_end(&json);
    emit_object_end(&json);
}
